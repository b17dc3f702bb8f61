"""Races ppgm against CasADi with IPOPT on nonlinear plants, and prints a Markdown table of times."""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import runner
from families import draw
from plant import Plant, Units
from plant_file import Json, problem_file
from plant_ipopt import Tuner
from reference import reference
from verdicts import converged, excess, number

# On the arm of seed 3 the two sides find different optima, so that their times do not compare.
SEEDS = [0, 2, 19, 4, 7, 9, 10, 12]
ERROR = 1e-3
TOLERANCES = {"local": [3e-2, 1e-2, 3e-3, 1e-3, 2e-4], "deep": [0.5, 0.2, 0.1, 0.05, 0.02]}
# Like IPOPT, the local solver may make do with one first guess.
MODES = {"local": ["single", "local"], "deep": ["deep"]}
# The most that each solver should take, as a multiple of IPOPT's time.
GOALS = {"local": 1 / 3, "deep": 3.0}


def accurate(cost: float, best: float) -> bool:
    return abs(excess(cost, best)) <= ERROR


def quickest(binary: Path, mode: str, problem: Json, best: float, repeats: int) -> tuple[float, float] | None:
    """The least seconds, and their tolerance. The policy must attain the cost too, which is not asked of IPOPT."""
    runs: list[tuple[float, float]] = []
    for variant, tolerance in product(MODES[mode], TOLERANCES[mode]):
        answer = runner.solve(binary, variant, problem, tolerance, repeats)
        if converged(answer) and all(accurate(number(answer, key), best) for key in ("cost", "simulated")):
            runs.append((answer["seconds"], tolerance))
    return min(runs, default=None)


def race(plant: Plant, binary: Path, repeats: int, cache: Path | None) -> tuple[list[str], dict[str, float]]:
    """The cells of one row, and each solver's time over IPOPT's."""
    best = reference(plant, cache)
    peer = Tuner(plant, lambda cost: accurate(cost, best)).quickest(repeats)
    cells = [plant.family, f"{len(plant.states)}, {len(plant.controls)}"]
    cells += [f"{1e3 * peer.seconds:.2f} ms", str(peer.settings)] if peer else ["missed", ""]
    ratios = {}
    for mode in GOALS:
        ours = quickest(binary, mode, problem_file(plant), best, repeats)
        if ours and peer:
            ratios[mode] = ours[0] / peer.seconds
        cells.append(f"{1e3 * ours[0]:.2f} ms at {ours[1]:g}" if ours else "missed")
        cells.append(f"{ratios[mode]:.2f}" if mode in ratios else "")
    return cells, ratios


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="plants.sh", description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of plants")
    parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS, help="of the plants")
    parser.add_argument("--repeats", type=int, default=5, help="each time is the least of so many")
    parser.add_argument("--cache", type=Path, help="a folder of reference costs")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} is not a file")

    header = ["plant", "states, controls", "IPOPT", "its settings", "local", "local / IPOPT", "deep", "deep / IPOPT"]
    print_row(header)
    print_row(["---"] * len(header))
    met = dict.fromkeys(GOALS, 0)
    for seed in arguments.seeds:
        cells, ratios = race(replace(draw(seed), units=Units()), arguments.binary, arguments.repeats, arguments.cache)
        print_row(cells)
        for mode, ratio in ratios.items():
            met[mode] += ratio <= GOALS[mode]
    print()
    for mode, goal in GOALS.items():
        print(f"{mode} takes at most {goal:.2g} of IPOPT's time on {met[mode]} of {len(arguments.seeds)} plants")


if __name__ == "__main__":
    main()
