"""Races the linear-quadratic solvers against peers that are tuned to the same error, and prints Markdown tables."""

import argparse
import itertools
import json
import math
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import linear_quadratic
import numpy as np
import riccati_plot
from model import Array
from riccati_problems import HORIZONS, Problem, algebraic, finite_horizon, gain
from riccati_scipy import LARGEST_IMPLICIT, Peer, Run, Settings
from timing import least_time

ROUNDS = 3
DEFAULT_TOLERANCE = 1e-8
LQ_PGM_STEP = 0.5
PLOTTED_SIZES = (10, 100)
PLOTTED_TOLERANCES = (1e-4, 1e-6, 1e-8, 1e-10)


class Ours(NamedTuple):
    seconds: float
    error: float
    work: int
    """Evaluations or iterations."""


def ours(binary: Path, problem: Problem, solver: str, **settings: float) -> Ours:
    arrays = problem.model._asdict() | {"swing": problem.swing, "times": problem.times, "states": problem.states}
    job = {name: array.tolist() for name, array in arrays.items() if array is not None}
    text = json.dumps(job | settings | {"solver": solver, "horizon": problem.horizon})
    result = json.loads(subprocess.run([binary], input=text, text=True, check=True, stdout=subprocess.PIPE).stdout)
    error = problem.error(np.array(result["controls"]))
    if not error <= 10 * settings.get("tolerance", 1e-12):
        sys.exit(f"{solver} with {settings} has the error {error:.1e}")
    return Ours(result["seconds"], error, result["work"])


def in_turns(first: list[float], clocks: list[Callable[[], float]]) -> list[float]:
    """Improves on the `first` times, unless they are long. A slow spell of the machine then falls on every side."""
    rounds = [[clock() for clock in clocks] for _ in range(ROUNDS - 1) if max(first) < 3]
    return [min(times) for times in zip(first, *rounds, strict=True)]


def print_header(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|{' --- |' * len(names)}")


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def milliseconds(seconds: float) -> str:
    return f"{float(f'{1e3 * seconds:.3g}'):g}"


def bound(run: Run) -> str:
    return "" if np.isfinite(run.error) else "over "


def methods(kind: str, size: int) -> list[str]:
    """Without its Jacobian, LSODA is of use only while a problem is not stiff."""
    if size <= LARGEST_IMPLICIT:
        return ["LSODA", "Radau", "DOP853"]
    return ["DOP853"] if kind in ("long", "stiff") else ["DOP853", "LSODA"]


def patience(kind: str, our_seconds: float) -> float:
    """A peer's run is abandoned after this long. An explicit method would need an hour for a large stiff problem."""
    return max((1.6 if kind == "stiff" else 4) * our_seconds, min(30 * our_seconds, 20.0), 1.0)


def race_riccati(binary: Path, kind: str, size: int) -> None:
    problem = finite_horizon(kind, size)
    solve = partial(ours, binary, problem, "riccati", tolerance=DEFAULT_TOLERANCE)
    peer, found = Peer(problem), solve()
    runs = [peer.cheapest(method, found.error, patience(kind, found.seconds)) for method in methods(kind, size)]
    if not any(runs):
        sys.exit(f"{kind}, n = {size}: no peer reaches the error {found.error:.1e}")
    tuned = min(filter(None, runs), key=lambda run: (not np.isfinite(run.error), run.seconds))
    default, theirs, seconds = "", tuned.seconds, found.seconds
    if np.isfinite(tuned.error):
        theirs, seconds = in_turns([theirs, seconds], [lambda: peer.timed(tuned).seconds, lambda: solve().seconds])
        method = "LSODA" if kind == "stiff" and size <= LARGEST_IMPLICIT else "DOP853"
        run = peer.timed(peer.run(Settings(method, DEFAULT_TOLERANCE), np.inf))
        default = f"{milliseconds(run.seconds)}, at {run.error:.0e}"
    print_row(
        *(kind, size, f"{found.error:.0e}", default),
        f"{bound(tuned)}{milliseconds(theirs)}, {tuned.settings.method}",
        f"{tuned.evaluations} and {found.work}",
        milliseconds(seconds),
        f"{bound(tuned)}{theirs / seconds:.1f}",
    )


def race_algebraic(binary: Path, size: int) -> None:
    problem = algebraic(size)
    peers: list[Callable[[], Array]] = [
        partial(linear_quadratic.algebraic_by_pencil, problem.model, balanced=True),
        partial(linear_quadratic.algebraic_by_pencil, problem.model, balanced=False),
        partial(linear_quadratic.algebraic_by_schur, problem.model),
    ]
    solve = partial(ours, binary, problem, "algebraic")
    errors = [*(problem.error(gain(problem.model, peer()) @ problem.states) for peer in peers), solve().error]
    clocks: list[Callable[[], float]] = [*(partial(least_time, peer) for peer in peers), lambda: solve().seconds]
    times = in_turns([clock() for clock in clocks], clocks)
    cells = (f"{milliseconds(seconds)}, at {error:.0e}" for seconds, error in zip(times, errors, strict=True))
    print_row(size, *cells, f"{min(times[:2]) / times[3]:.1f} and {times[2] / times[3]:.1f}")


def cheapest_lq_pgm(problem: Problem, found: Ours) -> tuple[int, int]:
    """The steps and iterations with the least product that reach our error."""
    trials = itertools.product((1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 25, 50), range(found.work - 1, found.work + 3))
    for steps, iterations in sorted(trials, key=math.prod):
        gains = linear_quadratic.lq_pgm(problem.model, LQ_PGM_STEP, steps, iterations)
        if problem.error(linear_quadratic.through_grid(gains @ problem.states, problem.times)) <= found.error:
            return steps, iterations
    sys.exit(f"NumPy's LQ-PGM does not reach the error {found.error:.1e}")


def race_lq_pgm(binary: Path, size: int) -> None:
    problem = finite_horizon("paper", size)
    solve = partial(ours, binary, problem, "lq-pgm", tolerance=1e-6, step=LQ_PGM_STEP)
    found = solve()
    steps, iterations = cheapest_lq_pgm(problem, found)
    peer = partial(least_time, partial(linear_quadratic.lq_pgm, problem.model, LQ_PGM_STEP, steps, iterations))
    theirs, seconds = in_turns([peer(), found.seconds], [peer, lambda: solve().seconds])
    cell = f"{milliseconds(theirs)}: {iterations} iterations of {steps} steps"
    print_row(size, f"{found.error:.0e}", cell, milliseconds(seconds), f"{theirs / seconds:.1f}")


def curves(binary: Path, kind: str, size: int) -> riccati_plot.Curves:
    problem = finite_horizon(kind, size)
    peer, found = Peer(problem), [ours(binary, problem, "riccati", tolerance=t) for t in PLOTTED_TOLERANCES]
    points = {"ppgm": [(run.seconds, run.error) for run in found]}
    for method in methods(kind, size):
        first_step = 1.0 if kind == "paper" and method != "LSODA" else None
        runs = (
            peer.run(Settings(method, t, first_step), patience(kind, found[-1].seconds)) for t in PLOTTED_TOLERANCES
        )
        finished = itertools.takewhile(lambda run: np.isfinite(run.error), runs)
        points[method] = [(run.seconds, run.error) for run in map(peer.timed, finished)]
    return points


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    kinds = [*HORIZONS, "algebraic", "lq-pgm"]
    parser.add_argument("binary", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", default=[2, 10, 100, 400], help="even numbers of states")
    parser.add_argument("--kinds", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--plot", type=Path, help="draw error against time to this file instead")
    options = parser.parse_args()
    finite = [kind for kind in HORIZONS if kind in options.kinds]
    if options.plot:
        charts = {(size, kind): curves(options.binary, kind, size) for size in PLOTTED_SIZES for kind in finite}
        riccati_plot.draw(charts, options.plot)
        return

    print_header(
        "problem", "n", "our error", "untuned SciPy, ms", "tuned SciPy, ms", "evaluations", "ppgm, ms", "ratio"
    )
    for kind, size in itertools.product(finite, options.sizes):
        race_riccati(options.binary, kind, size)
    if "algebraic" in options.kinds:
        print_header("n", "`solve_continuous_are`, ms", "not balanced", "Laub's method", "ppgm", "ratios")
        for size in (size for size in options.sizes if size >= 10):
            race_algebraic(options.binary, size)
    if "lq-pgm" in options.kinds:
        print_header("n", "our error", "tuned NumPy, ms", "ppgm, ms", "ratio")
        race_lq_pgm(options.binary, 100)


if __name__ == "__main__":
    main()
