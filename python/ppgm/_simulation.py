"""Simulates and prices any policy."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Array, count, floats, instance, optional_count, thread_count
from ._jobs import finish
from ._problem import Problem, native_problem
from ._solution import Feedback, Solution
from ._solvers import solve
from .errors import InvalidInput, _warn
from .reports import Estimate, Evaluation, Gap, Paths, _read, _read_gap

Rule = Callable[[float, Array], ArrayLike]
Policy = Feedback | Rule
"""A solution, or your own function `policy(t, x)`.

That gets one time and a row of states for each path, and returns a row of controls for each. It is called many times,
with a few hundred paths at most, and always from the thread that made the request.
"""


def _controls(rule: Rule, width: int) -> Callable[[float, Array], Array]:
    def call(t: float, x: Array) -> Array:
        found = floats("policy", rule(t, x))
        if width == 1 and found.shape == (len(x),):
            found = found[:, None]
        # One row for all would also let `x[0]` pass, which is the first path and not the first state.
        if found.shape != (len(x), width):
            expected = f"the shape {(len(x), width)} for states of shape {x.shape}"
            advice = "x has a row for each path, so the first state is x[:, 0], and a constant needs np.full"
            raise InvalidInput(f"invalid policy: expected controls of {expected}, found {found.shape}; {advice}")
        return found.flatten()

    return call


def _decisions(rule: Rule) -> Callable[[float, Array], NDArray[np.bool_]]:
    def call(t: float, x: Array) -> NDArray[np.bool_]:
        found = np.asarray(rule(t, x))
        if found.dtype != bool or found.shape not in ((len(x),), (len(x), 1)):
            expected = f"True or False for each of {len(x)} rows"
            raise InvalidInput(f"invalid stops: expected {expected}, found {found.dtype} of shape {found.shape}")
        return found.flatten()

    return call


def native_policy(problem: Problem, policy: Policy | None, stops: Rule | None = None) -> _native.Policy:
    if not native_problem(problem).can_stop() and stops is not None:
        raise InvalidInput("invalid stops: the problem gives no right to stop; state one with `stopping`")
    if isinstance(policy, Feedback) and stops is None:
        return policy._policy
    rule: Any = policy.control if isinstance(policy, Feedback) else policy
    if not callable(rule) and (rule is not None or problem.control_dim):
        raise TypeError(f"a policy is a solution or a function of t and x, and not {type(policy).__name__}")
    control = _controls(rule, problem.control_dim)
    return _native.Policy.of_functions(problem.state_dim, problem.control_dim, control, stops and _decisions(stops))


def _simulator(
    paths: int, steps: int, seed: int, antithetic: bool = False, random_start: bool = False, threads: int | None = None
) -> _native.Simulator:
    sizes = count("paths", paths), count("steps", steps), count("seed", seed)
    return _native.Simulator(*sizes, antithetic, random_start, thread_count(threads))


def simulate(
    problem: Problem,
    policy: Policy | None,
    *,
    stops: Rule | None = None,
    paths: int = 1000,
    steps: int = 100,
    seed: int = 0,
    until: float | None = None,
    antithetic: bool = False,
    random_start: bool = False,
) -> Paths:
    """Simulates paths on equal Euler steps. The same settings give every policy the same noise.

    Args:
        problem: The problem.
        policy: A solution or a function `policy(t, x)`, or None if there are no controls. It is not checked against
            the constraint.
        stops: A function `stops(t, x)` that tells for each row whether to stop, if the problem allows that.
        paths: Their number.
        steps: The number of time steps.
        seed: That of the noise.
        until: The time at which to cut an infinite horizon.
        antithetic: Pairs each path with its mirror image.
        random_start: Draws the starting states uniformly from the problem's start box.
    """
    native, feedback = native_problem(problem), native_policy(problem, policy, stops)
    if (until is None) == math.isinf(problem.horizon):
        raise InvalidInput("invalid until: give it for an infinite horizon, and only for that")
    simulator = _simulator(paths, steps, seed, antithetic, random_start)
    return Paths(*finish(simulator.sample(native if until is None else native.until(until), feedback)))


def evaluate(
    problem: Problem,
    policy: Policy | None,
    *,
    stops: Rule | None = None,
    paths: int = 10_000,
    steps: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Evaluation:
    """Simulates a policy's cost from the start. Without `steps`, it shortens them until the cost settles.

    `policy` and `stops` are as for `simulate`. On an infinite horizon the problem is solved first, and the optimal
    value stands in for the last 2% of the cost.
    """
    native, feedback = native_problem(problem), native_policy(problem, policy, stops)
    settings = count("paths", paths), optional_count("steps", steps), count("seed", seed), thread_count(threads)
    if math.isinf(problem.horizon):
        method: Any = "deep" if _native.method_for(native) == "riccati" else None
        job = _native.evaluate_against(solve(problem, method=method, threads=threads)._native, feedback, *settings)
    else:
        job = _native.evaluate(native, feedback, *settings)
    found, warning = finish(job)
    _warn([warning])
    return _read(Evaluation, found)


def gap(
    problem: Problem, policy: Policy, *, against: Solution | None = None, seed: int = 0, threads: int | None = None
) -> Gap:
    """How much more than the optimum a feasible policy costs. On a convex problem that is certified.

    It solves the problem first, unless you have a deep solution to measure `against`. The problem must have a finite
    horizon, and no discount, boundaries, jumps or stopping.
    """
    reference = None if against is None else instance("against", against, Solution)._native
    native, feedback = native_problem(problem), native_policy(problem, policy)
    return _read_gap(*finish(_native.gap(native, feedback, reference, count("seed", seed), thread_count(threads))))


def h2_distance(
    problem: Problem, first: Policy, second: Policy, *, paths: int = 10_000, steps: int = 100, seed: int = 0
) -> Estimate:
    """The H² distance between two control processes, each along its own states, on the same noise."""
    policies = native_policy(problem, first), native_policy(problem, second)
    return _read(Estimate, finish(_simulator(paths, steps, seed).distance(problem._native, *policies)))


def h2_norm(problem: Problem, policy: Policy, *, paths: int = 10_000, steps: int = 100, seed: int = 0) -> Estimate:
    """The H² norm of a policy's control process: the root of the expected integral of its square."""
    feedback = native_policy(problem, policy)
    return _read(Estimate, finish(_simulator(paths, steps, seed).distance(problem._native, feedback, None)))
