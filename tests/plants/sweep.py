"""Solves a range of random plants, and prints a line for each and a summary."""

import argparse
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import runner
import verdicts
from families import draw, seeds
from plant import Plant
from plant_file import Json, problem_file
from reference import NoReference, reference
from verdicts import excess, number

Solve = Callable[[str, Json], Json]


@dataclass(frozen=True)
class Outcome:
    mode: str
    answer: Json
    figures: str
    # The counts of the summary, and whether this draw adds to each.
    marks: dict[str, bool]

    def __str__(self) -> str:
        if "error" in self.answer:
            return f"{self.mode}: error: {self.answer['error']}"
        marks = [mark for mark, holds in self.marks.items() if holds and mark != "converged"]
        line = f"{self.mode}: {self.answer['status']} {self.figures} {number(self.answer, 'seconds'):.3g} s"
        return f"{line} [{', '.join(marks)}]" if marks else line


def noiseless(plant: Plant, solve: Solve, modes: list[str], cache: Path | None) -> Iterator[Outcome]:
    try:
        best = reference(plant, cache)
    except NoReference:
        best = math.nan
    answers = {mode: solve(mode, problem_file(plant)) for mode in modes}
    for mode, answer in answers.items():
        marks = {
            "converged": verdicts.converged(answer),
            "right": verdicts.right(answer, best),
            "converged and wrong": verdicts.wrong(answer, best),
            "below the reference": verdicts.below_reference(answer, best),
            "no reference": math.isnan(best),
        }
        if mode == "deep":
            marks["above the local start"] = verdicts.above_local_start(answer, answers["local"])
        figures = [f"{key} {excess(number(answer, key), best):+.3%}" for key in ("cost", "simulated")]
        yield Outcome(mode, answer, f"{' '.join(figures)} {answer.get('iterations')} iterations", marks)


def noisy(plant: Plant, solve: Solve) -> Iterator[Outcome]:
    answer = solve("limited", problem_file(plant, noisy=True))
    cost, rise, error = (number(answer, key) for key in ("cost", "rise", "rise_error"))
    size = abs(cost) or math.nan
    marks = {
        "converged": verdicts.converged(answer),
        "worse than the local policy": verdicts.worse_than_local(answer),
        "local paths fail": "error" not in answer and answer.get("local_cost") is None,
    }
    yield Outcome("noisy", answer, f"cost {cost:.5g} rise {rise / size:+.3%} ± {error / size:.3%}", marks)


def summarise(mode: str, outcomes: dict[int, Outcome]) -> None:
    marked: dict[str, list[int]] = defaultdict(list)
    for seed, outcome in outcomes.items():
        for mark, holds in {**outcome.marks, "error": "error" in outcome.answer}.items():
            marked[mark] += [seed] if holds else []
    print(f"\n{mode}, of {len(outcomes)} draws")
    for mark, found in marked.items():
        named = f" (seeds {' '.join(map(str, found))})" if found and mark not in ("converged", "right") else ""
        print(f"  {mark}: {len(found)}{named}")
    if seconds := [outcome.answer["seconds"] for outcome in outcomes.values() if "seconds" in outcome.answer]:
        print(f"  seconds: median {statistics.median(seconds):.3g}, longest {max(seconds):.3g}")


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="how many seeds")
    parser.add_argument("--binary", type=Path, default=runner.DEFAULT_BINARY, help="`plants`; by default $PLANTS")
    parser.add_argument("--cache", type=Path, help="a folder of reference costs")
    parser.add_argument("--skip-held-out", action="store_true", help="leave out the held-out families")
    parser.add_argument("--timeout", type=float, default=runner.TIMEOUT, help="seconds for each solve")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--noisy", action="store_true", help="solve the noisy variants")
    kind.add_argument("--local", action="store_true", help="run only the trajectory optimiser")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} is not a file")
    return arguments


def main() -> None:
    arguments = parse()
    modes = ["local"] if arguments.local else ["local", "deep"]

    def solve(mode: str, problem: Json) -> Json:
        return runner.solve(arguments.binary, mode, problem, timeout=arguments.timeout)

    outcomes: dict[str, dict[int, Outcome]] = defaultdict(dict)
    for seed in seeds(arguments.first, arguments.count, arguments.skip_held_out):
        plant = draw(seed)
        found = list(noisy(plant, solve) if arguments.noisy else noiseless(plant, solve, modes, arguments.cache))
        units = "rescaled" if plant.units.variables else "natural"
        print(f"{seed:5} {plant.family:15} {units:8}", *found, sep=" | ", flush=True)
        for outcome in found:
            outcomes[outcome.mode][seed] = outcome
    for mode, by_seed in outcomes.items():
        summarise(mode, by_seed)


if __name__ == "__main__":
    main()
