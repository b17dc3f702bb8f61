"""Reads a problem file into CasADi's functions."""

from dataclasses import replace
from typing import Any, Self

import casadi
import numpy as np
from numpy.typing import NDArray
from plant import Plant, Units
from plant_file import Json, problem_file

Array = NDArray[np.float64]

FUNCTIONS = {name: getattr(casadi, name) for name in ("sin", "cos", "tan", "atan", "exp", "log", "sqrt")}


def sides(box: Json | None, size: int) -> tuple[Array, Array]:
    lower, upper = (box["lower"], box["upper"]) if box else ([None] * size, [None] * size)
    return (
        np.array([-np.inf if end is None else end for end in lower], dtype=float),
        np.array([np.inf if end is None else end for end in upper], dtype=float),
    )


class Equations:
    """`rates(t, x, u)` gives the drift and the running cost, and `terminal(x)` the terminal cost."""

    def __init__(self, file: Json) -> None:
        model = file["model"]
        self.n, self.m = len(model["states"]), len(model["controls"])
        self.horizon: float = file["horizon"]
        self.start: Array = np.array(file["initial"]["x0"], dtype=float)
        self.limits = sides(file.get("constraint"), self.m)
        self.domain = sides(file.get("domain"), self.n)

        t, x, u = casadi.SX.sym("t"), casadi.SX.sym("x", self.n), casadi.SX.sym("u", self.m)
        symbols = casadi.vertsplit(casadi.vertcat(t, x, u))
        names = dict(zip(["t", *model["states"], *model["controls"]], symbols, strict=True))

        def read(formula: str) -> Any:
            # But for the sign of a power, the generator's formulas are Python.
            return casadi.SX(eval(formula.replace("^", "**"), {"__builtins__": {}, **FUNCTIONS}, names))

        rates = [casadi.vertcat(*map(read, model["drift"])), read(model["running_cost"])]
        self.linear_in_control: bool = casadi.is_linear(casadi.vertcat(*rates), u)
        self.rates = casadi.Function("rates", [t, x, u], casadi.cse(rates))
        self.terminal = casadi.Function("terminal", [x], [read(model["terminal_cost"])])
        rows = model.get("diffusion", [])
        diffusion = casadi.vertcat(*(casadi.horzcat(*map(read, row)) for row in rows))
        self.diffusion = casadi.Function("diffusion", [t, x, u], [diffusion])

    @classmethod
    def natural(cls, plant: Plant) -> Self:
        return cls(problem_file(replace(plant, units=Units())))

    def runge_kutta(self, step: float, substeps: int) -> Any:
        """A function of (t, x, u): the state after a step with the control held, and the step's cost."""
        t, start, u = casadi.SX.sym("t"), casadi.SX.sym("x", self.n), casadi.SX.sym("u", self.m)
        x, cost, h = start, casadi.SX(0), step / substeps
        for substep in range(substeps):
            stage, origin = casadi.SX(0), x
            for node, weight in ((0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1, 1 / 6)):
                stage, running = self.rates(t + (substep + node) * h, origin + node * h * stage, u)
                x, cost = x + weight * h * stage, cost + weight * h * running
        return casadi.Function("step", [t, start, u], [x, cost])
