"""Assertions for your tests: contraction rates, the paper's assumption, and optimality.

A check that fails raises `ppgm.Violation`, which is an `AssertionError`.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, optional_count, vector
from ._jobs import finish
from ._problem import Problem, native_problem
from ._simulation import Policy, Rule, native_policy
from ._solution import Solution
from .errors import InvalidInput
from .reports import Gap, Iteration, _read_gap, _read_history

__all__ = ["Assumption", "Rates", "TreeReport", "assumption", "grid_agreement", "optimality", "tree_iteration"]


class Rates:
    """A sequence of norms, one for each iteration, and how fast it falls."""

    def __init__(self, norms: ArrayLike) -> None:
        self._native = _native.Rates(vector("norms", norms, 1))

    def __repr__(self) -> str:
        return f"<Rates: worst_ratio={self.worst_ratio:.4g}, of {len(self.norms)} norms>"

    @classmethod
    def from_history(cls, history: Sequence[Iteration]) -> Rates:
        """Takes the step norms of any solver's history."""
        return cls([line.step_norm for line in history])

    def with_floor(self, floor: float) -> Rates:
        """Ignores norms at or below `floor`, such as the noise level of a Monte Carlo solver."""
        return _rates(self._native.with_floor(floor))

    @property
    def norms(self) -> Array:
        return np.array(self._native.norms())

    @property
    def ratios(self) -> Array:
        """Each norm above the floor, over the one before."""
        return np.array(self._native.ratios())

    @property
    def worst_ratio(self) -> float:
        return self._native.worst_ratio()

    @property
    def fitted_rate(self) -> float | None:
        """The rate of the line that best fits the logarithms, or None with fewer than two norms above the floor."""
        return self._native.fitted_rate()

    def check_ratios(self, bound: float) -> None:
        """Asserts that no ratio exceeds the bound."""
        self._native.check_ratios(bound)

    def check_fitted_rate(self, bound: float) -> None:
        """Asserts that the fitted rate does not exceed the bound."""
        self._native.check_fitted_rate(bound)


def _rates(native: _native.Rates) -> Rates:
    rates = Rates([])
    rates._native = native
    return rates


@dataclass(frozen=True)
class TreeReport:
    """What `tree_iteration` measured."""

    rates: Rates
    """The step norms, for the ratios of the paper's Theorem 2.3."""
    distances: Rates | None
    """The distances to the fixed point, for Theorem 2.4, if they were asked for and the iteration has a limit."""
    cost: float
    """That of the last iterate."""
    history: list[Iteration]


class Assumption:
    """Which case of the paper's Assumption 1 holds. Printed, it says in words what was and was not shown."""

    case: Literal["standard", "singular", "none"]
    mu: float | None
    """The strong convexity of that case."""
    delta: float | None
    """The constant of the singular case."""
    safe_step_size: float
    """With linear dynamics, no step up to this can raise the cost."""
    linear_dynamics: bool
    is_proved: bool
    """Whether all this follows from constant matrices. Otherwise it was sampled."""

    def __init__(self, native: _native.Assumption) -> None:
        self._native = native
        vars(self).update(json.loads(native.facts()))

    def __repr__(self) -> str:
        return self._native.summary()

    def bound(self, step_size: float) -> float | None:
        """Theorem 2.3's bound on the contraction rate, if it applies at this step size. It is often 1 or more."""
        return self._native.bound(step_size)


def assumption(problem: Problem) -> Assumption:
    """Tests the paper's Assumption 1, and computes the constants of its Theorem 2.3."""
    return Assumption(finish(_native.assumption(native_problem(problem))))


def tree_iteration(
    problem: Problem,
    *,
    step_size: float | None = None,
    depth: int | None = None,
    iterations: int | None = None,
    measure_distances: bool = False,
) -> TreeReport:
    """Runs the paper's iteration on a scenario tree, where it has no sampling error and no fitting error.

    By default it takes 25 iterations at the safe step size, on the deepest tree of at most 12 steps and 4,096 leaves.
    """
    sizes = optional_count("depth", depth), optional_count("iterations", iterations)
    job = _native.tree_iteration(native_problem(problem), step_size, *sizes, measure_distances)
    rates, distances, cost, history = finish(job)
    return TreeReport(_rates(rates), distances and _rates(distances), cost, _read_history(history))


def _require_share(within: float) -> None:
    if not within >= 0:
        raise InvalidInput(f"invalid within: expected a share of 0 or more, found {within}")


def optimality(problem: Problem, policy: Policy, *, within: float, allow_estimate: bool = False) -> Gap:
    """Asserts that a policy's certified gap is at most the share `within` of its cost.

    A problem that is not known to be convex gets only an estimated gap, which fails unless it is allowed.
    """
    _require_share(within)
    job = _native.optimality(native_problem(problem), native_policy(problem, policy), within, allow_estimate)
    return _read_gap(*finish(job))


def grid_agreement(
    problem: Problem, policy: Policy | None, *, within: float, stops: Rule | None = None, paths: int | None = None
) -> Solution:
    """Asserts that a policy's simulated cost is within this share of a grid's optimum. Returns the grid's solution."""
    _require_share(within)
    native, feedback = native_problem(problem), native_policy(problem, policy, stops)
    return Solution(finish(_native.grid_agreement(native, feedback, within, optional_count("paths", paths))))
