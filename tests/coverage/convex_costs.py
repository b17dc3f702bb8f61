"""Convex costs of one state, each as a formula and as a function."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from command import Array


@dataclass(frozen=True)
class Term:
    """`weight * shape(slope * (x - centre))`. A hinge with a negative slope penalises low states."""

    shape: Literal["quadratic", "hinge", "squared hinge", "softplus", "exponential"]
    weight: float
    centre: float = 0.0
    slope: float = 1.0

    def formula(self, x: str) -> str:
        z = f"({self.slope} * ({x} - ({self.centre})))"
        shapes = {
            "quadratic": f"{z}^2 / 2",
            "hinge": f"max({z}, 0)",
            "squared hinge": f"max({z}, 0)^2",
            "softplus": f"log(1 + exp({z}))",
            "exponential": f"exp({z})",
        }
        return f"{self.weight} * {shapes[self.shape]}"

    def __call__(self, x: Array) -> Array:
        z = self.slope * (x - self.centre)
        shaped: Array
        match self.shape:
            case "quadratic":
                shaped = z**2 / 2
            case "hinge":
                shaped = np.maximum(z, 0)
            case "squared hinge":
                shaped = np.maximum(z, 0) ** 2
            case "softplus":
                shaped = np.logaddexp(z, 0)
            case "exponential":
                shaped = np.exp(z)
        return self.weight * shaped


Cost = tuple[Term, ...]


def total(cost: Cost, x: Array) -> Array:
    return sum((term(x) for term in cost), np.zeros_like(x))
