"""Turns an optimal-control problem into a nonlinear program, and solves it with IPOPT."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import casadi
import numpy as np
from equations import Array, Equations

QUIET: dict[str, Any] = {"print_time": False, "show_eval_warnings": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}


@dataclass(frozen=True)
class Path:
    """Values at increasing times, a row for each time."""

    times: Array
    values: Array

    def at(self, times: Array) -> Array:
        return np.column_stack([np.interp(times, self.times, column) for column in self.values.T])


@dataclass(frozen=True)
class Trajectory:
    states: Path
    controls: Path


@dataclass(frozen=True)
class Scheme:
    """One interval. `piece(t, x, states, controls)` gives its defects and its cost."""

    piece: Any
    # Where the unknowns lie, as fractions of the interval.
    state_nodes: Array
    control_nodes: Array


def radau(equations: Equations, step: float, degree: int, held: bool = False) -> Scheme:
    """Collocation, with a control at every node, or one that is held over the interval."""
    control_nodes = [0.5] if held else casadi.collocation_points(degree, "radau")
    nodes = casadi.collocation_points(degree, "radau")
    slopes, _, weights = casadi.collocation_coeff(nodes)
    t, x = casadi.SX.sym("t"), casadi.SX.sym("x", equations.n)
    states, controls = casadi.SX.sym("X", equations.n, degree), casadi.SX.sym("U", equations.m, len(control_nodes))
    drift, running = equations.rates.map(degree)(t + step * casadi.DM(nodes).T, states, controls)
    defects = casadi.horzcat(x, states) @ slopes - step * drift
    piece = casadi.Function("piece", [t, x, states, controls], [defects, step * running @ weights])
    return Scheme(piece, np.array(nodes), np.array(control_nodes))


def shooting(equations: Equations, step: float, substeps: int) -> Scheme:
    """Multiple shooting by the classical Runge–Kutta method, with the control held over the interval."""
    t, x = casadi.SX.sym("t"), casadi.SX.sym("x", equations.n)
    end, u = casadi.SX.sym("X", equations.n), casadi.SX.sym("U", equations.m)
    reached, cost = equations.runge_kutta(step, substeps)(t, x, u)
    return Scheme(casadi.Function("piece", [t, x, end, u], [end - reached, cost]), np.array([1.0]), np.array([0.5]))


SCHEMES: dict[str, Callable[[Equations, float, int], Scheme]] = {
    "radau": radau,
    "held radau": partial(radau, held=True),
    "shooting": shooting,
}


class Program:
    """`order` is the degree of collocation, or the substeps of shooting. `confined` bounds the states by the domain."""

    def __init__(
        self,
        equations: Equations,
        method: str,
        order: int,
        intervals: int,
        options: Mapping[str, Any],
        confined: bool = True,
    ) -> None:
        step = equations.horizon / intervals
        scheme = SCHEMES[method](equations, step, order)
        starts = step * np.arange(intervals)
        self.state_times = np.add.outer(starts, step * scheme.state_nodes).ravel()
        self.control_times = np.add.outer(starts, step * scheme.control_nodes).ravel()
        self.equations = equations

        states = casadi.MX.sym("X", equations.n, self.state_times.size)
        controls = casadi.MX.sym("U", equations.m, self.control_times.size)
        origins = casadi.horzcat(equations.start, states)[:, : self.state_times.size : scheme.state_nodes.size]
        defects, costs = scheme.piece.map(intervals)(starts[None], origins, states, controls)
        cost = casadi.sum2(costs) + equations.terminal(states[:, -1])
        program = {"x": casadi.veccat(states, controls), "f": cost, "g": casadi.vec(defects)}
        self.solver = casadi.nlpsol("program", "ipopt", program, {**QUIET, "calc_lam_p": False, **options})

        domain = equations.domain if confined else (np.full(equations.n, -np.inf), np.full(equations.n, np.inf))
        self.lower, self.upper = (
            np.concatenate([np.tile(x, self.state_times.size), np.tile(u, self.control_times.size)])
            for x, u in zip(domain, equations.limits, strict=True)
        )

    def arguments(self, guess: Trajectory) -> dict[str, Any]:
        """Those of `solver`."""
        first = np.append(guess.states.at(self.state_times), guess.controls.at(self.control_times))
        return {"x0": casadi.DM(first), "lbx": casadi.DM(self.lower), "ubx": casadi.DM(self.upper), "lbg": 0, "ubg": 0}

    def solve(self, guess: Trajectory) -> tuple[float, Trajectory] | None:
        result = self.solver(**self.arguments(guess))
        if not self.solver.stats()["success"]:
            return None
        states, controls = np.split(result["x"].full().ravel(), [self.equations.n * self.state_times.size])
        return float(result["f"]), Trajectory(
            Path(np.append(0, self.state_times), np.append(self.equations.start, states).reshape(-1, self.equations.n)),
            Path(self.control_times, controls.reshape(-1, self.equations.m)),
        )
