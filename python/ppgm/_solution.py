"""What the solvers return."""

from __future__ import annotations

import html
import json
import os
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Points, count, optional_count, thread_count
from ._jobs import finish
from ._problem import Path, Problem
from .errors import Error, InvalidInput, NotConverged, _warn
from .reports import Evaluation, Gap, Iteration, Sample, _read, _read_gap, _read_history

# The report has its own styles, which a frame keeps out of the notebook.
_FRAME = (
    '<iframe srcdoc="{page}" style="width:100%;height:700px;border:0" '
    "onload=\"this.style.height=this.contentDocument.documentElement.scrollHeight+20+'px'\"></iframe>"
)


class Feedback:
    """A solver's policy: what `Solution` and `LocalSolution` share."""

    _policy: _native.Policy
    state_names: list[str]
    control_names: list[str]

    def control(self, t: ArrayLike, x: ArrayLike) -> Array:
        """The controls at time `t` and states `x`, with a row for each row of `x`.

        `t` is one time or one for each row. One state gives one control, and the `times` and `states` of simulated
        paths give an array that is indexed by path, time and control.
        """
        points = Points.of(t, x, self.state_names)
        controls: Array = points.shaped(self._policy.controls(points.times, points.rows))
        return controls


class Solution(Feedback):
    """A policy from `solve`, with its cost, its gap and its problem. In a notebook it shows its report."""

    cost: float
    """The policy's cost from the problem's starting state."""
    standard_error: float | None
    """That of the cost, if it was simulated."""
    time_step_error: float | None
    """An estimate of the error that the time step leaves in the cost, if it was simulated."""
    grid_error: float | None
    """An estimate of the error that the grid leaves in the cost, if it is from one."""
    is_rate: bool
    """Whether the cost is per unit of time, because the total is infinite."""
    status: str
    """One of "converged", "stalled", "iteration-limit", "time-limit", "interrupted" and "diverged"."""
    method: str
    iterations: int
    residual: float | None
    seconds: float | None
    """The time that the solver took. A solution from a file has none."""
    is_unique: bool | None
    """Whether no other control is optimal, if the method can tell."""
    can_stop: bool

    def __init__(self, native: _native.Solution) -> None:
        self._native = native
        self._policy = _native.Policy.of_solution(native)
        vars(self).update(json.loads(native.facts()))

    def __getstate__(self) -> tuple[bytes, float | None]:
        return self._native.to_bytes(), self.seconds

    def __setstate__(self, state: tuple[bytes, float | None]) -> None:
        Solution.__init__(self, _native.Solution.from_bytes(state[0]))
        self.seconds = state[1]

    def __repr__(self) -> str:
        return self._native.summary()

    def _repr_html_(self) -> str:
        return _FRAME.format(page=html.escape(self._page))

    @cached_property
    def _page(self) -> str:
        return finish(self._native.to_html())

    @property
    def problem(self) -> Problem:
        """The problem that it is for. A file that was saved from a model in Rust code has none."""
        return Problem(self._native.problem())

    @property
    def gap(self) -> Gap | None:
        """How much more than the optimum the policy costs, if that was measured. A grid has a `grid_error` instead."""
        found = self._native.gap()
        return None if found is None else _read_gap(*found)

    @property
    def history(self) -> list[Iteration]:
        return _read_history(self._native.history())

    def require_converged(self) -> None:
        """Raises an exception that says what is amiss, unless the status is "converged"."""
        try:
            self._native.require_converged()
        except NotConverged as error:
            error.solution = self
            raise

    def value(self, t: ArrayLike, x: ArrayLike) -> Any:
        """The policy's cost from time `t` and states `x`, with a number for each row."""
        points = Points.of(t, x, self.state_names)
        return points.shaped(self._native.values(points.times, points.rows))

    def value_gradient(self, t: ArrayLike, x: ArrayLike) -> Array:
        """The gradient of the value in the state, which is the costate, with a row for each row."""
        points = Points.of(t, x, self.state_names)
        gradients: Array = points.shaped(self._native.value_gradients(points.times, points.rows))
        return gradients

    def stops(self, t: ArrayLike, x: ArrayLike) -> Any:
        """Whether the policy ends the problem there, for each row."""
        points = Points.of(t, x, self.state_names)
        return points.shaped(self._policy.stops(points.times, points.rows))

    def covers(self, t: ArrayLike, x: ArrayLike) -> Any:
        """False for each row at which the policy may be poor, because the solver did not sample there."""
        points = Points.of(t, x, self.state_names)
        return points.shaped(self._native.covers(points.times, points.rows))

    def _gains(self, t: float) -> tuple[Array, Array]:
        gains = self._native.gains(t)
        if gains is None:
            raise InvalidInput("invalid solution: its policy is not linear, so it has no gain; call `control`")
        return gains

    def gain(self, t: float) -> Array:
        """The matrix of a linear policy, whose control is `gain(t) @ x + offset(t)`."""
        return self._gains(t)[0]

    def offset(self, t: float) -> Array:
        """The constant term of a linear policy."""
        return self._gains(t)[1]

    def evaluate(
        self, *, paths: int | None = None, steps: int | None = None, seed: int = 0, threads: int | None = None
    ) -> Evaluation:
        """Simulates the policy's cost afresh, on up to 100,000 paths and as many time steps as the model needs."""
        sizes = optional_count("paths", paths), optional_count("steps", steps)
        found, warning = finish(self._native.evaluate(*sizes, count("seed", seed), thread_count(threads)))
        _warn([warning])
        return _read(Evaluation, found)

    def sample(self, *, paths: int = 100, steps: int | None = None, seed: int = 0) -> Sample:
        """Simulates paths from the starting state. An infinite horizon is cut where the start no longer matters."""
        job = self._native.sample(count("paths", paths), optional_count("steps", steps), count("seed", seed))
        times, states, controls, ends, warning = finish(job)
        _warn([warning])
        return Sample(times, states, controls, np.full(len(states), np.inf) if ends is None else ends)

    def save(self, path: Path) -> None:
        """Writes one file that also states the problem. `load_solution`, Rust and the `ppgm` command open it."""
        self._native.save(path)

    def save_folder(self, path: Path, *, report: bool = True) -> None:
        """Writes the folder that `ppgm solve` would: the solution, its history, and its report as HTML."""
        _warn(finish(self._native.save_folder(path, report)))


class LocalSolution(Feedback):
    """The best path without noise that `solve_local` found, and a feedback around it."""

    cost: float
    """That of the path."""
    iterations: int
    times: Array
    states: Array
    """A row for each time."""
    controls: Array
    """A row for each step."""
    costates: Array
    """A row for each time."""

    def __init__(self, problem: Problem, tolerance: float | None, max_guesses: int | None) -> None:
        self._arguments = problem, tolerance, max_guesses
        self.state_names, self.control_names = problem.state_names, problem.control_names
        found = finish(_native.solve_local(problem._native, tolerance, max_guesses))
        self._policy, self.cost, self.iterations, self.times, self.states, self.controls, self.costates = found

    def __reduce__(self) -> tuple[Any, ...]:
        # It has no file format, and a second solve gives the same bits.
        return LocalSolution, self._arguments

    def __repr__(self) -> str:
        return f"<LocalSolution: cost={self.cost:.6g}, steps={len(self.controls)}>"


def load_solution(path: Path) -> Solution:
    """Reads a solution's file, or the folder of `ppgm solve`. It warns if the solution had not converged."""
    solution = Solution(_native.Solution.load(path))
    try:
        solution.require_converged()
    except Error as error:
        _warn([f"{os.fspath(path)} is {error}"])
    return solution
