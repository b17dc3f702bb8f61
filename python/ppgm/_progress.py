"""One line of progress on standard error."""

import sys
import time

from .reports import Iteration

# A solve that ends sooner shows nothing.
FIRST_SECONDS = 1.0
SECONDS_PER_UPDATE = 0.25


def is_watched() -> bool:
    """Whether standard error goes to a terminal or a notebook, and not to a log."""
    return sys.stderr is not None and (sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel"))


class ProgressLine:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._due = FIRST_SECONDS
        self._state = ""
        self._width = 0

    def note(self, line: Iteration) -> None:
        cost = "" if line.cost is None else f", cost {line.cost:.6g}"
        self._state = f", iteration {line.index}{cost}, residual {line.residual:.1e}"

    def update(self) -> None:
        elapsed = time.monotonic() - self._started
        if elapsed >= self._due:
            self._due = elapsed + SECONDS_PER_UPDATE
            text = f"solving for {elapsed:.0f} s{self._state}"
            self._width = max(self._width, len(text))
            print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
