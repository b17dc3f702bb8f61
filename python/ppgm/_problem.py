"""A problem, and problem files."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, as_json, vector
from .errors import _warn
from .prox import Prox, _described

Path = str | os.PathLike[str]


def _corners(box: tuple[list[float], list[float]] | None) -> tuple[Array, Array] | None:
    return None if box is None else (np.array(box[0]), np.array(box[1]))


class Problem:
    """Dynamics, costs, a constraint or penalty, a horizon, and where the state starts.

    Get one from `Model.problem`, `load` or `parse`. It never changes: each `with_` method returns a new problem.
    """

    def __init__(self, native: _native.Problem) -> None:
        self._native = native

    def __getstate__(self) -> bytes:
        return self._native.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        self._native = _native.Problem.from_bytes(state)

    def __repr__(self) -> str:
        sizes = f"states={self.state_dim}, controls={self.control_dim}, noises={self.noise_dim}"
        return f"<Problem: {sizes}, horizon={self.horizon:g}, discount={self.discount:g}>"

    def with_prox(self, prox: Prox) -> Problem:
        """Replaces the constraint or penalty on the control."""
        native, warnings = self._native.with_prox(as_json(_described(prox)))
        _warn(warnings)
        return Problem(native)

    def with_start(self, start: ArrayLike) -> Problem:
        """Replaces the state from which costs are reported."""
        return Problem(self._native.with_start(vector("start", start, self.state_dim)))

    def with_start_box(self, lower: ArrayLike, upper: ArrayLike) -> Problem:
        """Sets the box of starting states that a learned policy must serve."""
        corners = [vector("start box", corner, self.state_dim) for corner in (lower, upper)]
        return Problem(self._native.with_start_box(*corners))

    def with_domain(self, lower: ArrayLike, upper: ArrayLike) -> Problem:
        """Declares the box in which the state stays by itself, as wealth stays positive. It is no constraint."""
        corners = [vector("domain", corner, self.state_dim) for corner in (lower, upper)]
        return Problem(self._native.with_domain(*corners))

    def with_discount(self, discount: float) -> Problem:
        """Multiplies whatever is paid at time `t` by `exp(-discount * t)`."""
        return Problem(self._native.with_discount(discount))

    def with_infinite_horizon(self, discount: float) -> Problem:
        """Lets the problem run for ever. With a discount of 0, the cost may be a long-run average."""
        return Problem(self._native.with_infinite_horizon(discount))

    @property
    def horizon(self) -> float:
        return self._native.horizon()

    @property
    def discount(self) -> float:
        return self._native.discount()

    @property
    def start(self) -> Array:
        return np.array(self._native.start())

    @property
    def start_box(self) -> tuple[Array, Array] | None:
        return _corners(self._native.start_box())

    @property
    def domain(self) -> tuple[Array, Array] | None:
        return _corners(self._native.domain())

    @property
    def state_names(self) -> list[str]:
        return self._native.state_names()

    @property
    def control_names(self) -> list[str]:
        return self._native.control_names()

    @property
    def state_dim(self) -> int:
        return len(self.state_names)

    @property
    def control_dim(self) -> int:
        return len(self.control_names)

    @property
    def noise_dim(self) -> int:
        return self._native.noise_dim()


def native_problem(problem: object) -> _native.Problem:
    if not isinstance(problem, Problem):
        advice = "get one from ppgm.load(path), or from draft.build().problem(horizon, start)"
        raise TypeError(f"expected a Problem, found {type(problem).__name__}; {advice}")
    return problem._native


def load(path: Path, parameters: Mapping[str, float | str] | None = None) -> Problem:
    """Reads a problem file in TOML or JSON. `parameters` gives some of its parameters other numbers or formulas."""
    native = _native.Problem.load(path, {name: str(value) for name, value in (parameters or {}).items()})
    _warn(native.warnings())
    return Problem(native)


def parse(source: str | Mapping[str, Any]) -> Problem:
    """Reads the text of a problem file, or a dict with its keys, which may hold NumPy arrays."""
    native = _native.Problem.parse(as_json(source) if isinstance(source, Mapping) else source)
    _warn(native.warnings())
    return Problem(native)


def templates() -> dict[str, str]:
    """Commented problem files to start from, by name. `ppgm new` prints the same."""
    return dict(_native.templates())
