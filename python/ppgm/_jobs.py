"""Waits for the native module's threads in short turns, so that Python can handle signals in between."""

from collections.abc import Callable
from typing import TypeVar

from ._native import Job

T = TypeVar("T")
TURN_MILLISECONDS = 50


def wait(job: Job[T], each_turn: Callable[[], None] | None = None) -> T:
    """The job goes on after an exception."""
    while (result := job.wait(TURN_MILLISECONDS)) is None:
        if each_turn is not None:
            each_turn()
    return result


def finish(job: Job[T]) -> T:
    try:
        return wait(job)
    finally:
        job.abandon()
