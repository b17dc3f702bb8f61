"""A model whose optimal cost is known, and what its families share."""

from collections.abc import Callable
from dataclasses import dataclass

from command import Array, Json


@dataclass(frozen=True)
class Exact:
    file: Json
    optimum: float
    # Whether the state reaches a point where a square root in its noise vanishes.
    touches: bool = False


def problem_file(horizon: float, start: dict[str, float], parameters: dict[str, float], **model: object) -> Json:
    return {
        "horizon": horizon,
        "parameters": parameters,
        "model": {"states": list(start), "controls": ["u"], **model},
        "initial": {"x0": list(start.values())},
    }


def integrate(slope: Callable[[Array], Array], y: Array, span: float, steps: int = 2000) -> Array:
    """The classical Runge-Kutta method."""
    h = span / steps
    for _ in range(steps):
        a = slope(y)
        b = slope(y + h / 2 * a)
        c = slope(y + h / 2 * b)
        y = y + h / 6 * (a + 2 * b + 2 * c + slope(y + h * c))
    return y
