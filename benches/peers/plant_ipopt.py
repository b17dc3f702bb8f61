"""Finds the quickest settings with which CasADi and IPOPT reach a plant's least cost."""

import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from equations import Equations
from guesses import guesses
from plant import Plant
from transcription import Program

TRANSCRIPTIONS = [
    *(("radau", degree) for degree in (2, 3, 4, 5)),
    *(("held radau", degree) for degree in (2, 3)),
    *(("shooting", substeps) for substeps in (1, 2, 4)),
]
INTERVALS = [2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 96, 128, 192]
TOLERANCES = [1e-1, 1e-2, 1e-3, 1e-4, 1e-6]
BARRIERS = ["monotone", "adaptive"]
# The straight line, the start held and the rollout at trim. The others are random.
GUESSES = 3


@dataclass(frozen=True)
class Settings:
    method: str
    order: int
    intervals: int
    tolerance: float = TOLERANCES[-1]
    barrier: str = BARRIERS[0]
    confined: bool = False

    def __str__(self) -> str:
        return f"{self.method} {self.order} × {self.intervals}, tol {self.tolerance:g}, {self.barrier}"


@dataclass(frozen=True)
class Run:
    settings: Settings
    cost: float
    seconds: float


class Tuner:
    """Works in the plant's natural units. `accurate` judges a cost."""

    def __init__(self, plant: Plant, accurate: Callable[[float], bool]) -> None:
        self.equations = Equations.natural(plant)
        self.guesses = guesses(plant, self.equations)[:GUESSES]
        self.accurate = accurate

    def run(self, settings: Settings, repeats: int) -> Run | None:
        """The quickest accurate solve from any guess. Only the solver's call is timed."""
        options = {
            "expand": True,
            "ipopt.max_iter": 100,
            "ipopt.mu_strategy": settings.barrier,
            "ipopt.tol": settings.tolerance,
            # At their defaults, these two would overrule a loose tolerance.
            "ipopt.constr_viol_tol": max(settings.tolerance, 1e-4),
            "ipopt.compl_inf_tol": max(settings.tolerance, 1e-4),
        }
        program = Program(
            self.equations, settings.method, settings.order, settings.intervals, options, settings.confined
        )
        runs = []
        for arguments in map(program.arguments, self.guesses):
            for _ in range(repeats):
                started = time.perf_counter()
                result = program.solver(**arguments)
                seconds = time.perf_counter() - started
                if not (program.solver.stats()["success"] and self.accurate(float(result["f"]))):
                    break
                runs.append(Run(settings, float(result["f"]), seconds))
        return min(runs, key=lambda run: run.seconds, default=None)

    def coarsest(self, method: str, order: int) -> Run | None:
        """A grid counts only if the next is accurate too: the error of a coarse one can pass through zero."""
        last = None
        for intervals in INTERVALS:
            settings = Settings(method, order, intervals)
            run = self.run(settings, 2) or self.run_confined(settings)
            if run and last:
                return last
            last = run
        return None

    def run_confined(self, settings: Settings) -> Run | None:
        """Bounds on the states slow IPOPT, but can keep it where the model is defined."""
        has_domain = any(map(math.isfinite, itertools.chain(*self.equations.domain)))
        return self.run(replace(settings, confined=True), 2) if has_domain else None

    def quickest(self, repeats: int) -> Run | None:
        grids = [run for method, order in TRANSCRIPTIONS if (run := self.coarsest(method, order))]
        grids.sort(key=lambda run: run.seconds)
        runs = [
            self.run(replace(grid.settings, tolerance=tolerance, barrier=barrier), repeats)
            for grid, tolerance, barrier in itertools.product(grids[:3], TOLERANCES, BARRIERS)
        ]
        return min(filter(None, runs), key=lambda run: run.seconds, default=None)
