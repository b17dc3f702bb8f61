"""Solves random convex problems with rare, costly events, and sets each gap against the policy's true excess."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from command import Array, Command, Failure, Json
from convex_problem import Convex
from rare_events import draw
from tally import Marks, listed, summarise, sweep_parser
from true_excess import Excess, excess

# The gap's grid is not printed. These allow for it: a share of the excess, and one of the optimum.
EXCESS_ALLOWANCE = 0.1
OPTIMUM_ALLOWANCE = 1e-5
USUAL_STEPS = 128
MOST_STEPS = 512


def time_grids(steps: int) -> list[Array]:
    """One on either side of the gap's: as many even steps, and twice as many that get finer towards the end."""
    finer = np.linspace(0, 1, 2 * steps + 1)
    return [np.linspace(0, 1, steps + 1), 1 - (1 - finer) * (0.2 + 0.8 * (1 - finer))]


@dataclass(frozen=True)
class Outcome:
    answer: Json
    # The lesser of those on the two grids, in the file's units.
    truth: Excess

    def marks(self) -> Marks:
        truth, converged = self.truth, self.answer["status"] == "converged"
        certified = self.answer["gap_kind"] == "certified"
        at_least = (1 - EXCESS_ALLOWANCE) * truth.value - truth.error - OPTIMUM_ALLOWANCE * truth.optimum
        return {
            "converged": converged,
            "certified": certified,
            "certified below the true excess": certified and self.answer["gap"] < at_least,
            "converged and loses over 1%": converged and at_least > 0.01 * truth.optimum,
            "unsure reference": not truth.error < max(truth.value / 2, OPTIMUM_ALLOWANCE * truth.optimum),
        }

    def __str__(self) -> str:
        answer, truth = self.answer, self.truth
        gap = math.nan if answer["gap"] is None else answer["gap"]
        return (
            f"{answer['status']} {answer['gap_kind']} gap {gap:.3g} on {answer['gap_steps']} steps, "
            f"true excess {truth.value:.3g} ± {truth.error:.1g} ({truth.value / truth.optimum:.3%}) "
            f"{answer['seconds']:.3g} s {listed(self.marks())}"
        )


def examine(command: Command, problem: Convex) -> Outcome:
    with command.solve(problem.file()) as solution:
        steps = min(solution.answer["gap_steps"] or USUAL_STEPS, MOST_STEPS)
        found = [excess(problem.parts, partial(problem.controls, solution), times) for times in time_grids(steps)]
    least, unit = min(found, key=lambda each: each.value), problem.units.cost
    return Outcome(solution.answer, Excess(unit * least.value, unit * least.error, unit * least.optimum))


def main() -> None:
    parser = sweep_parser(__doc__)
    parser.add_argument("--max-iterations", default="200", help="for each solve; unlike a timeout, it leaves an answer")
    arguments = parser.parse_args()
    command = Command(arguments.binary, arguments.timeout, ("--max-iterations", arguments.max_iterations))
    marks: dict[int, Marks] = {}
    for seed in range(arguments.first, arguments.first + arguments.count):
        problem = draw(seed)
        try:
            outcome = examine(command, problem)
            line, marks[seed] = str(outcome), outcome.marks()
        except Failure as failure:
            line, marks[seed] = f"error: {failure}", {"error": True}
        print(f"{seed:5} {problem.family:15} | {line}", flush=True)
    summarise("gaps", marks)


if __name__ == "__main__":
    main()
