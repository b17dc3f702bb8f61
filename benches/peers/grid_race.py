"""Races the grid solver, at its defaults, against the cheapest SciPy grid that is as accurate."""

import math
import re
import subprocess
import sys
import timeit
from collections.abc import Callable
from functools import partial

import grid_scipy

Peer = Callable[[int, float], float]
THRESHOLD = 10 / 19
PROBLEMS: dict[str, tuple[Peer, float]] = {
    "exit": (grid_scipy.exit_problem, math.log(math.cosh(2**0.5) / math.cosh(0.3 * 2**0.5))),
    "escape": (grid_scipy.escape, math.exp(-0.8)),
    "stopping": (grid_scipy.stopping, (THRESHOLD - 1) * THRESHOLD ** (10 / 9)),
    "correlation": (grid_scipy.correlation, math.exp(-1 - 0.16 * (1 + 0.9 * math.sin(4))) * math.cos(0.3)),
}
REACHES = [2.0, 3.0, 4.0, 6.0]


def ours(binary: str, family: str) -> tuple[float, float]:
    """The relative error, and the seconds."""
    line = subprocess.run([binary, "textbook", "0", "1", family], check=True, capture_output=True, text=True).stdout
    error, seconds = re.findall(r"error (\S+), .* Converged in (\S+) s", line)[0]
    return float(error), float(seconds)


def tuned(peer: Peer, exact: float, allowed: float, most_nodes: int) -> tuple[float, int]:
    """Its seconds and nodes. The next finer grid must be accurate too, so that no accident counts."""
    counts = [count for count in (round(12 * 1.3**power) for power in range(30)) if count <= most_nodes]
    best = (math.inf, 0)
    for reach in REACHES:
        was_accurate = False
        for coarser, count in zip([0, *counts], counts, strict=False):
            is_accurate = abs(peer(count, reach) / exact - 1) <= allowed
            if was_accurate and is_accurate:
                best = min(best, (min(timeit.repeat(partial(peer, coarser, reach), number=1, repeat=10)), coarser))
                break
            was_accurate = is_accurate
    return best


def main() -> None:
    print("| problem | error | ppgm, ms | SciPy, ms | its nodes | ratio |\n| --- | --- | --- | --- | --- | --- |")
    for family, (peer, exact) in PROBLEMS.items():
        error, seconds = min(ours(sys.argv[1], family) for _ in range(5))
        theirs, nodes = tuned(peer, exact, error, 150 if family == "correlation" else 10_000)
        print(
            f"| {family} | {error:.0e} | {1e3 * seconds:.3g} | {1e3 * theirs:.3g} | {nodes} | {theirs / seconds:.2g} |"
        )


if __name__ == "__main__":
    main()
