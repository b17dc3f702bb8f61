"""Constraints and penalties on the control `u`, for `Problem.with_prox`, which checks them.

Each is convex, and the solvers use it through its proximal operator. Combine them with `Intersection`, `Constrained`
and `Product`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ._arguments import floats, instance

__all__ = [
    "AffineSet",
    "Ball",
    "Bounds",
    "Constrained",
    "ElasticNet",
    "Ellipsoid",
    "Fee",
    "GroupPenalty",
    "HalfSpace",
    "Intersection",
    "L1",
    "L1Ball",
    "NonNegative",
    "Polyhedron",
    "Product",
    "Prox",
    "SecondOrderCone",
    "Simplex",
    "Turnover",
    "Unconstrained",
]


@dataclass(frozen=True, eq=False)
class Prox:
    """A constraint or a penalty."""

    _kind: ClassVar[str]

    def _description(self) -> dict[str, Any]:
        """As a saved solution holds it."""
        values = {own.name: getattr(self, own.name) for own in fields(self)}
        for name, value in values.items():
            if not isinstance(value, Mapping):
                floats(name, value)
        return {"kind": self._kind, **values}


def _described(part: object) -> dict[str, Any]:
    return instance("a constraint or penalty", part, Prox, "; several sets go in a prox.Intersection")._description()


@dataclass(frozen=True, eq=False)
class Unconstrained(Prox):
    """Any control."""

    _kind = "none"


@dataclass(frozen=True, eq=False)
class NonNegative(Prox):
    """`u >= 0`."""

    _kind = "nonnegative"


@dataclass(frozen=True, eq=False)
class Bounds(Prox):
    """`lower <= u <= upper`. A single number stands for every control, and a bound may be infinite or `None`.

    A bound that moves linearly between given times is a table: `{"times": [0, 1], "values": [2, 0]}`.
    """

    _kind = "box"
    lower: ArrayLike | Mapping[str, ArrayLike] | None = -math.inf
    upper: ArrayLike | Mapping[str, ArrayLike] | None = math.inf

    def __post_init__(self) -> None:
        for name, unbounded in (("lower", -math.inf), ("upper", math.inf)):
            if getattr(self, name) is None:
                object.__setattr__(self, name, unbounded)


@dataclass(frozen=True, eq=False)
class Ball(Prox):
    """`|u - centre| <= radius`, in the Euclidean norm."""

    _kind = "ball"
    centre: ArrayLike
    radius: float


@dataclass(frozen=True, eq=False)
class Ellipsoid(Prox):
    """`(u - centre) @ matrix @ (u - centre) <= bound`, such as a limit on the variance."""

    _kind = "ellipsoid"
    centre: ArrayLike
    matrix: ArrayLike
    bound: float


@dataclass(frozen=True, eq=False)
class L1Ball(Prox):
    """`sum(abs(u)) <= radius`, such as a limit on gross exposure."""

    _kind = "l1-ball"
    radius: float


@dataclass(frozen=True, eq=False)
class Turnover(Prox):
    """`sum(abs(u - holdings)) <= limit`."""

    _kind = "turnover"
    holdings: ArrayLike
    limit: float


@dataclass(frozen=True, eq=False)
class Simplex(Prox):
    """`u >= 0` and `sum(u) == total`."""

    _kind = "simplex"
    total: float = 1.0


@dataclass(frozen=True, eq=False)
class HalfSpace(Prox):
    """`normal @ u <= bound`."""

    _kind = "half-space"
    normal: ArrayLike
    bound: float


@dataclass(frozen=True, eq=False)
class AffineSet(Prox):
    """`matrix @ u == values`."""

    _kind = "affine"
    matrix: ArrayLike
    values: ArrayLike


@dataclass(frozen=True, eq=False)
class Polyhedron(Prox):
    """`matrix @ u <= bounds`."""

    _kind = "polyhedron"
    matrix: ArrayLike
    bounds: ArrayLike


@dataclass(frozen=True, eq=False)
class SecondOrderCone(Prox):
    """`|u[1:]| <= slope * u[0]`, in the Euclidean norm, such as a cone of friction or thrust."""

    _kind = "second-order-cone"
    slope: float = 1.0


@dataclass(frozen=True, eq=False)
class L1(Prox):
    """The penalty `sum(weight * abs(u))`, with one weight or one for each control."""

    _kind = "l1"
    weight: ArrayLike


@dataclass(frozen=True, eq=False)
class Fee(Prox):
    """A penalty of `buy` for each unit above the `holdings`, and of `sell` for each below, per unit of time."""

    _kind = "fee"
    holdings: ArrayLike
    buy: ArrayLike
    sell: ArrayLike


@dataclass(frozen=True, eq=False)
class ElasticNet(Prox):
    """The penalty `l1 * sum(abs(u)) + l2 / 2 * sum(u**2)`."""

    _kind = "elastic-net"
    l1: float
    l2: float


@dataclass(frozen=True, eq=False)
class GroupPenalty(Prox):
    """The penalty `weight` times the sum of the Euclidean norms of consecutive groups of controls with these sizes."""

    _kind = "group"
    sizes: Sequence[int]
    weight: float


@dataclass(frozen=True, eq=False)
class Intersection(Prox):
    """The controls that are in all of these sets. A dict names them, for the error if they exclude each other.

    A penalty among them is added to the cost, as with `Constrained`.
    """

    sets: Sequence[Prox] | Mapping[str, Prox]

    def _description(self) -> dict[str, Any]:
        if isinstance(self.sets, Mapping):
            named = list(self.sets.items())
        else:
            named = [(f"{type(part).__name__} [{index}]", part) for index, part in enumerate(self.sets)]
        return {"kind": "intersection", "parts": [{"name": name, "prox": _described(part)} for name, part in named]}


@dataclass(frozen=True, eq=False)
class Constrained(Prox):
    """A penalty on the controls of a set."""

    penalty: Prox
    set: Prox

    def _description(self) -> dict[str, Any]:
        return {"kind": "constrained", "penalty": _described(self.penalty), "set": _described(self.set)}


@dataclass(frozen=True, eq=False)
class Product(Prox):
    """A constraint or penalty for each group of consecutive controls, as in `[(3, Simplex()), (1, NonNegative())]`."""

    parts: Sequence[tuple[int, Prox]]

    def _description(self) -> dict[str, Any]:
        return {"kind": "product", "parts": [{"size": size, "prox": _described(part)} for size, part in self.parts]}
