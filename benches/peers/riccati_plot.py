"""Error against time, in a grid of charts."""

from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

Curves = dict[str, list[tuple[float, float]]]
"""Each solver's seconds and errors."""

COLOURS = {"ppgm": "black", "DOP853": "tab:blue", "LSODA": "tab:orange", "Radau": "tab:green"}


def draw(charts: dict[tuple[int, str], Curves], path: Path) -> None:
    sizes, kinds = (list(dict.fromkeys(column)) for column in zip(*charts, strict=True))
    figure = Figure(figsize=(2.6 * len(kinds), 2.5 * len(sizes)), layout="constrained")
    grid = figure.subplots(len(sizes), len(kinds), sharey=True, squeeze=False)
    lines = {}
    for (size, kind), curves in charts.items():
        axes = grid[sizes.index(size)][kinds.index(kind)]
        for name, points in curves.items():
            milliseconds, errors = [1e3 * seconds for seconds, _ in points], [error for _, error in points]
            (lines[name],) = axes.loglog(milliseconds, errors, ".-", color=COLOURS[name])
        axes.set_title(f"{kind}, n = {size}", fontsize="medium")
        axes.tick_params(axis="x", which="minor", labelbottom=False)
        axes.set_xlim(axes.get_xlim()[0] / 2, axes.get_xlim()[1] * 2)
    figure.supxlabel("milliseconds")
    figure.supylabel("relative error of the gain")
    figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=len(lines))
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None} if path.suffix == ".svg" else None)
