"""What solvers and simulations report."""

import json
import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

_Report = TypeVar("_Report", "Estimate", "Evaluation", "Gap", "Iteration")


@dataclass(frozen=True)
class Iteration:
    """One line of a solver's history."""

    index: int
    """The number of iterations done, from 1."""
    step_size: float
    step_norm: float
    """The distance from the previous iterate."""
    residual: float
    """How far the iterate is from stationary, relative to its size."""
    cost: float | None
    adjoint_loss: float | None
    control_loss: float | None
    seconds: float


@dataclass(frozen=True)
class Gap:
    """How much more than the optimum a policy costs, from the problem's starting state."""

    excess: float
    """In units of cost."""
    kind: Literal["certified", "estimated", "exact", "dual"]
    cost: float
    """The policy's cost."""
    steps: int
    time_step_error: float
    rarest_event: float | None
    """For a certified gap, the chance of the rarest event that its paths are sure to have met."""
    _words: str = field(repr=False)

    @property
    def share(self) -> float:
        """The excess as a share of the size of the cost."""
        return self.excess and (self.excess / abs(self.cost) if self.cost else math.inf)

    @property
    def is_certified(self) -> bool:
        """Whether the excess is a proved bound."""
        return self.kind != "estimated"

    def __str__(self) -> str:
        return self._words


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo estimate. Its standard error does not include the bias of the time step."""

    mean: float
    standard_error: float
    paths: int


@dataclass(frozen=True)
class Evaluation:
    """A policy's cost from the starting state, on fresh paths."""

    cost: float
    standard_error: float
    time_step_error: float
    is_rate: bool
    """Whether it is a cost per unit of time."""
    paths: int
    steps: int
    horizon: float
    """An infinite horizon is cut where the start no longer matters."""


@dataclass(frozen=True, eq=False)
class Paths:
    """Paths on equal Euler steps. The arrays are indexed by path, time and coordinate."""

    times: NDArray[np.float64]
    states: NDArray[np.float64]
    controls: NDArray[np.float64]
    """One for each step, so one fewer than there are times."""
    increments: NDArray[np.float64]
    """Of the independent Brownian motions."""
    costs: NDArray[np.float64]
    """The total of each path."""
    ends: NDArray[np.float64]
    """The time at which each path left or was stopped, or infinity."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Paths under a solution's policy. The arrays are indexed by path, time and coordinate."""

    times: NDArray[np.float64]
    states: NDArray[np.float64]
    controls: NDArray[np.float64]
    """One for each time."""
    ends: NDArray[np.float64]
    """The time at which each path left or was stopped, or infinity."""


def _from_fields(kind: type[_Report], found: dict[str, Any]) -> _Report:
    """JSON has null for a number that is not finite."""
    values = {own.name: found[own.name] for own in fields(kind)}
    values.update({own.name: math.inf for own in fields(kind) if own.type is float and values[own.name] is None})
    return kind(**values)


def _read(kind: type[_Report], text: str) -> _Report:
    return _from_fields(kind, json.loads(text))


def _read_gap(text: str, words: str) -> Gap:
    return _from_fields(Gap, {**json.loads(text), "_words": words})


def _read_history(text: str) -> list[Iteration]:
    return [_from_fields(Iteration, line) for line in json.loads(text)]
