"""The exceptions. Their messages are the library's."""

import warnings
from collections.abc import Iterable
from typing import Any

# The library's messages name what to call in Rust.
_TERMS = {
    "`Method::Riccati`": 'method="riccati"',
    "`Method::LqPgm`": 'method="lq-pgm"',
    "`Method::Deep`": 'method="deep"',
    "`Method::Paper`": 'method="paper"',
    "`Method::Grid`": 'method="grid"',
    "`Solver::resume`": "`resume`",
    "`Solver::start_from`": "`start_from`",
    "`Solver::tolerance`": "`tolerance`",
    "`Evaluator::steps`": "`steps`",
    "`load_problem_with`": "`parameters`",
    "`DeepSolver::run` returns this policy": "the exception's `solution` has this policy",
    ", another step size or learning rate in `PaperSettings`,": "",
    "`DeepSolver::new`": 'method="deep"',
    "`DeepSolver`": "`ppgm.solve`",
    "a `Simulator`": "this simulation",
    "Model::": "Model.",
    "terminal_cost = the terminal cost": "the terminal cost",
    "running_cost = the running cost": "the running cost",
}


class Error(Exception):
    """Any failure that ppgm reports."""


class InvalidInput(Error, ValueError):
    """An argument has the wrong shape or an unusable value, or a method does not apply to the problem."""


class FileError(Error, OSError):
    """A file could not be read or written, or does not hold what it should."""


class NotFinite(Error, ArithmeticError):
    """A part of the problem, or a policy, gave NaN or an infinity."""


class NoSolution(Error):
    """The Riccati equation shows that a linear-quadratic problem has no optimal control, or no stabilising one."""


class Diverged(Error):
    """An iteration or an integration could not go on, often because the cost is unbounded below."""


class NotConverged(Error):
    """A solver stopped short of its tolerance."""

    solution: Any = None
    """The `Solution` that it has reached, or None if it has none."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. At a prompt or in a notebook, this exception is `sys.last_value`."""

    solution: Any = None
    """The `Solution` that the solver had reached. If it is a deep one, pass it to `solve` as `resume`."""


class Violation(Error, AssertionError):
    """A check of `ppgm.check` has failed."""


def _in_python_terms(message: str) -> str:
    for term, own in _TERMS.items():
        message = message.replace(term, own)
    return message


def _from_rust(name: str, message: str) -> Error:
    classes = {kind.__name__: kind for kind in Error.__subclasses__() if kind.__module__ == __name__}
    return classes.get(name, Error)(_in_python_terms(message))


def _warn(messages: Iterable[str | None]) -> None:
    """Blames the caller of the public function that calls this."""
    for message in filter(None, messages):
        warnings.warn(_in_python_terms(message), stacklevel=3)
