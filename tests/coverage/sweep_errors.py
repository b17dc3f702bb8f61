"""Solves random models with exact optimal costs, and tells whether the stated errors cover them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from chance import Chance
from command import Command, Failure, Json
from exact_model import Exact
from smooth_models import geometric, linear_quadratic, merton, ornstein_uhlenbeck
from square_root_models import cir_laplace, cir_moment, heston, jacobi_moment
from tally import Marks, listed, summarise, sweep_parser

FAMILIES: list[Callable[[Chance], Exact]] = [
    linear_quadratic,
    merton,
    ornstein_uhlenbeck,
    geometric,
    cir_moment,
    cir_laplace,
    heston,
    jacobi_moment,
]
ROUNDING = 1e-9


def family(seed: int) -> str:
    return FAMILIES[seed % len(FAMILIES)].__name__


def draw(seed: int) -> Exact:
    return FAMILIES[seed % len(FAMILIES)](Chance(seed))


@dataclass(frozen=True)
class Outcome:
    answer: Json
    optimum: float

    def stated_error(self, standard_errors: float = 2) -> float:
        sampling, step, gap = (float(self.answer.get(key) or 0) for key in ("value_error", "time_step_error", "gap"))
        return standard_errors * sampling + step + gap + ROUNDING * abs(self.optimum)

    def covered(self, standard_errors: float = 2) -> bool:
        value: float | None = self.answer.get("value")
        return value is not None and abs(value - self.optimum) <= self.stated_error(standard_errors)

    def marks(self) -> Marks:
        if "error" in self.answer:
            return {"error": True}
        # Honest errors miss up to one draw in twenty at two standard errors, and almost none at four.
        marks = {"covered": self.covered(), "missed": not self.covered(), "missed at four errors": not self.covered(4)}
        return {"converged": self.answer["status"] == "converged", **marks} if "status" in self.answer else marks

    def __str__(self) -> str:
        if "error" in self.answer:
            return f"error: {self.answer['error']}"
        value, size = self.answer["value"], abs(self.optimum)
        off = "no value" if value is None else f"off {(value - self.optimum) / size:+.3%}"
        figures = f"{off} stated {self.stated_error() / size:.3%} {self.answer['seconds']:.3g} s"
        return f"{self.answer.get('status', '')} {figures} {listed(self.marks())}".lstrip()


def examine(command: Command, model: Exact, evaluate: bool = False) -> dict[str, Outcome]:
    answers: dict[str, Json] = {}
    try:
        with command.solve(model.file) as solution:
            answers["solve"] = solution.answer
            if evaluate:
                # This too is the policy's cost, which exceeds the optimum by the solve's gap.
                answers["evaluate"] = solution.evaluate() | {"gap": solution.answer["gap"]}
    except Failure as failure:
        answers["evaluate" if answers else "solve"] = {"error": str(failure)}
    return {mode: Outcome(answer, model.optimum) for mode, answer in answers.items()}


def main() -> None:
    parser = sweep_parser(__doc__)
    parser.add_argument("--evaluate", action="store_true", help="also run `ppgm evaluate` on each solution")
    arguments = parser.parse_args()
    command = Command(arguments.binary, arguments.timeout)
    marks: dict[str, dict[int, Marks]] = defaultdict(dict)
    for seed in range(arguments.first, arguments.first + arguments.count):
        model = draw(seed)
        outcomes = examine(command, model, arguments.evaluate)
        title = f"{seed:5} {family(seed):18} {'touches' if model.touches else '':7} exact {model.optimum:<10.5g}"
        print(title, *(f"{mode}: {outcome}" for mode, outcome in outcomes.items()), sep=" | ", flush=True)
        for mode, outcome in outcomes.items():
            marks[mode][seed] = outcome.marks()
    for mode, by_seed in marks.items():
        summarise(mode, by_seed)


if __name__ == "__main__":
    main()
