"""Turns what a user passes into what the native module takes, or says what is wrong with it."""

import json
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InvalidInput

Array = NDArray[np.float64]
T = TypeVar("T")
MOST_THREADS = 1024


def floats(name: str, value: ArrayLike) -> Array:
    try:
        found = np.asarray(value)
        # NumPy would read text, drop an imaginary part, and take None for NaN.
        if found.dtype.kind not in "biufO" or (found.dtype.kind == "O" and any(item is None for item in found.flat)):
            raise TypeError(f"found {value!r:.60}")
        return found.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InvalidInput(f"invalid {name}: expected real numbers: {error}") from None


def vector(name: str, value: ArrayLike, length: int) -> list[float]:
    """A single number stands for every entry. The library checks the length of anything else."""
    found = floats(name, value)
    if found.ndim > 1:
        raise InvalidInput(f"invalid {name}: expected {length} numbers, found an array of shape {found.shape}")
    return [float(entry) for entry in (found if found.ndim else np.full(length, found))]


def count(name: str, value: float, least: int = 0, most: int = 2**64 - 1) -> int:
    """It may be written as `1e5`."""
    is_whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if not is_whole or value < least:
        raise InvalidInput(f"invalid {name}: expected a whole number of {least} or more, found {value!r}")
    if value > most:
        raise InvalidInput(f"invalid {name}: expected at most {most}, found {value!r}")
    return int(value)


def real(name: str, value: float, advice: str = "") -> float:
    if isinstance(value, str) or np.ndim(value) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be one number, and not {type(value).__name__}{advice}")
    return float(value)


def optional_real(name: str, value: float | None) -> float | None:
    return None if value is None else real(name, value)


def optional_count(name: str, value: float | None) -> int | None:
    return None if value is None else count(name, value)


def thread_count(threads: int | None) -> int:
    """Zero stands for one thread for each core."""
    return 0 if threads is None else count("threads", threads, 1, MOST_THREADS)


def instance(name: str, value: object, kind: type[T], advice: str = "") -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, and not {type(value).__name__}{advice}")
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, str) or value is None:
        return value
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, float) and math.isnan(value):
        raise InvalidInput("invalid input: expected a number, found NaN")
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def as_json(tables: Mapping[str, Any]) -> str:
    """With infinities as a problem file spells them."""
    return json.dumps(_plain(tables))


@dataclass(frozen=True)
class Points:
    """Times and states of any shape, as a time and a row for each point."""

    times: Array
    rows: Array
    shape: tuple[int, ...]

    @classmethod
    def of(cls, t: ArrayLike, x: ArrayLike, names: list[str]) -> "Points":
        times, states = floats("time", t), np.atleast_1d(floats("states", x))
        if states.shape[-1] != len(names):
            advice = "; for many points of one state, write x[:, None]" if len(names) == 1 else ""
            expected = f"a row of {len(names)} ({', '.join(names):.80}) for each point"
            raise InvalidInput(f"invalid states: expected {expected}, found the shape {states.shape}{advice}")
        try:
            shape = np.broadcast_shapes(times.shape, states.shape[:-1])
        except ValueError:
            found = f"times of shape {times.shape} and states of shape {states.shape}"
            raise InvalidInput(f"invalid time: expected one, or one for each row, found {found}") from None
        # The last axis varies slowest, so that all paths at one time come together and make a batch.
        flat_times = np.broadcast_to(times, shape).reshape(-1, order="F")
        rows = np.broadcast_to(states, (*shape, len(names))).reshape((-1, len(names)), order="F")
        return cls(np.require(flat_times, None, ["C", "A"]), np.require(rows, None, ["C", "A"]), shape)

    def shaped(self, results: NDArray[Any]) -> Any:
        """A result that is one number comes as a scalar."""
        return results.reshape(self.shape + results.shape[1:], order="F")[()]
