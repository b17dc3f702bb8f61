"""Races `ppgm solve` against a network trained by Adam, and prints a Markdown table of errors and times."""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import finance_models as models
import finance_optima as optima
from model import Array
from optimal_points import Points
from pathwise_adam import Trainer, Tuning
from problem_file import ProblemFile
from solve_command import solve

CALIBRATION_ITERATIONS = 200

T = TypeVar("T")


@dataclass(frozen=True)
class Entry:
    simulation: type[models.Simulation]
    optimum: Callable[[ProblemFile], optima.Feedback]
    tuning: Tuning
    controls_share_a_unit: bool = True


ENTRIES = {
    "merton": Entry(models.Merton, optima.merton, Tuning(steps=5, paths=1024, hidden=(8,), rate=0.02)),
    "consumption": Entry(
        models.Consumption,
        optima.consumption,
        Tuning(steps=50, paths=512, hidden=(8, 8), rate=0.01),
        controls_share_a_unit=False,
    ),
    "heston": Entry(models.Heston, optima.heston, Tuning(steps=50, paths=512, hidden=(8,), rate=0.015)),
    "kim-omberg": Entry(models.KimOmberg, optima.kim_omberg, Tuning(steps=25, paths=1024, hidden=(8, 8), rate=0.008)),
    "call-hedge": Entry(models.CallHedge, optima.call_hedge, Tuning(steps=100, paths=128, hidden=(8, 8), rate=0.02)),
    "scott": Entry(models.Scott, optima.scott, Tuning(steps=12, paths=512, hidden=(16,), rate=0.008)),
}


def timed(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    started = time.perf_counter()
    result = work(*arguments)
    return result, time.perf_counter() - started


def race(name: str, binary: Path, budgets: list[float], seed: int, tolerances: list[float]) -> list[str]:
    """The cells of one row. Each budget is a training of its own, with a whole schedule of learning rates."""
    entry = ENTRIES[name]
    file = ProblemFile.read(name)
    simulation = entry.simulation(file)
    points = Points.simulate(simulation, entry.optimum(file))

    def cell(controls: Array | None, seconds: float) -> str:
        error = "no policy" if controls is None else f"{100 * points.error(controls, entry.controls_share_a_unit):.3g}%"
        return f"{error} in {seconds:.2f} s"

    def our_cell(tolerance: float) -> str:
        ours = solve(binary, file, points, seed, tolerance)
        return cell(ours.controls, ours.seconds) + ("" if ours.status == "converged" else f", {ours.status}")

    cells = [name, *map(our_cell, tolerances)]
    trainer, compile_seconds = timed(Trainer, simulation, entry.tuning)
    cells.append(f"{compile_seconds:.1f} s")

    # The first call is slower than the rest.
    trainer.train(1, seed)
    pace = CALIBRATION_ITERATIONS / timed(trainer.train, CALIBRATION_ITERATIONS, seed)[1]
    for budget in budgets:
        iterations = max(2, round(pace * budget))
        layers, seconds = timed(trainer.train, iterations, seed)
        cells.append(cell(trainer.controls(layers, points.times, points.states), seconds))
        pace = iterations / seconds
    return cells


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="race.sh", description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of ppgm")
    parser.add_argument("--problems", nargs="+", choices=ENTRIES, default=list(ENTRIES))
    parser.add_argument("--budgets", nargs="+", type=float, default=[1, 5, 20], help="the peer's seconds of training")
    parser.add_argument("--tolerances", nargs="+", type=float, default=[0.02, 0.005], help="ours; 0.02 is the default")
    parser.add_argument("--seed", type=int, default=0, help="of both sides")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} is not a file")

    ours = [f"ppgm, tolerance {tolerance:g}" for tolerance in arguments.tolerances]
    header = ["problem", *ours, "JAX compiles in", *(f"JAX, {budget:g} s" for budget in arguments.budgets)]
    print_row(header)
    print_row(["---"] * len(header))
    for name in arguments.problems:
        print_row(race(name, arguments.binary.resolve(), arguments.budgets, arguments.seed, arguments.tolerances))


if __name__ == "__main__":
    main()
