"""Independent problems of one state, which the solver sees rotated and in other units."""

import math
from dataclasses import dataclass, field

import numpy as np
from command import Array, Json, Solution
from convex_costs import Cost


@dataclass(frozen=True)
class Scalar:
    """dz = (u - reversion z) dt + (additive + proportional z) dW on [0, 1], with the cost effort u² / 2 of control."""

    terminal: Cost
    running: Cost = ()
    start: float = 0.0
    effort: float = 1.0
    reversion: float = 0.0
    additive: float = 1.0
    proportional: float = 0.0
    limit: float = math.inf

    def noise(self, z: Array) -> Array:
        return self.additive + self.proportional * z


@dataclass(frozen=True)
class Units:
    time: float = 1.0
    state: float = 1.0
    control: float = 1.0
    cost: float = 1.0


def combination(weights: Array, terms: list[str]) -> str:
    return "(" + " + ".join(f"({weight}) * {term}" for weight, term in zip(weights, terms, strict=True)) + ")"


@dataclass(frozen=True)
class Convex:
    """The solver's state is `units.state * rotation @ z`. Controls are not rotated, so that their box stays one."""

    family: str
    parts: tuple[Scalar, ...]
    units: Units = Units()
    rotation: Array = field(default_factory=lambda: np.eye(1))

    def file(self) -> Json:
        units, parts = self.units, self.parts
        states, controls = ([f"{letter}{i + 1}" for i in range(len(parts))] for letter in "xu")
        zs = [combination(column / units.state, states) for column in self.rotation.T]
        named = list(zip(parts, zs, [f"({u} / {units.control})" for u in controls], strict=True))
        drifts = [f"({u} - ({part.reversion}) * {z})" for part, z, u in named]
        noises = [f"({part.additive} + {part.proportional} * {z})" for part, z, _ in named]
        running = [f"{part.effort} * {u}^2 / 2" for part, _, u in named]
        running += [term.formula(z) for part, z, _ in named for term in part.running]
        terminal = [term.formula(z) for part, z, _ in named for term in part.terminal]
        mixing = units.state * self.rotation
        file: Json = {
            "horizon": units.time,
            "model": {
                "states": states,
                "controls": controls,
                "drift": [combination(row / units.time, drifts) for row in mixing],
                "diffusion": [
                    [f"({weight}) * {noise}" for weight, noise in zip(row, noises, strict=True)]
                    for row in mixing / math.sqrt(units.time)
                ],
                "running_cost": f"{units.cost / units.time} * ({' + '.join(running)})",
                "terminal_cost": f"{units.cost} * ({' + '.join(terminal) or 0})",
            },
            "initial": {"x0": (mixing @ [part.start for part in parts]).tolist()},
        }
        limits = [part.limit * units.control for part in parts]
        if min(limits) < math.inf:
            file["constraint"] = {"kind": "box", "lower": [-limit for limit in limits], "upper": limits}
        return file

    def controls(self, solution: Solution, times: Array, z: Array) -> Array:
        """The saved policy, in the parts' own coordinates and units."""
        return solution.controls(times * self.units.time, self.units.state * z @ self.rotation.T) / self.units.control
