"""Continuous-time stochastic optimal control where the control moves both drift and noise, under constraints.

Write a model in `Model.draft()`, or read a problem file with `load`. Give the problem a constraint from `ppgm.prox`,
and call `solve`. `ppgm.check` has assertions for your tests.
"""

# The layers, each of which imports only from the rows above its own:
#   errors, _native
#   _arguments, _jobs, _progress, reports, _expression
#   _functions, prox
#   _problem
#   _model, _solution
#   _solvers
#   _simulation
#   check
from . import check, prox
from ._expression import Condition, Expr, ExprArray, array
from ._functions import erf, erfc, normal_cdf, sigmoid, softplus, step
from ._model import Model, ModelDraft
from ._native import VERSION as __version__
from ._problem import Problem, load, parse, templates
from ._simulation import Policy, evaluate, gap, h2_distance, h2_norm, simulate
from ._solution import Feedback, LocalSolution, Solution, load_solution
from ._solvers import Method, solve, solve_local
from .errors import (
    Diverged,
    Error,
    FileError,
    Interrupted,
    InvalidInput,
    NoSolution,
    NotConverged,
    NotFinite,
    Violation,
)
from .reports import Estimate, Evaluation, Gap, Iteration, Paths, Sample

__all__ = [
    "Condition",
    "Diverged",
    "Error",
    "Estimate",
    "Evaluation",
    "Expr",
    "ExprArray",
    "Feedback",
    "FileError",
    "Gap",
    "Interrupted",
    "InvalidInput",
    "Iteration",
    "LocalSolution",
    "Method",
    "Model",
    "ModelDraft",
    "NoSolution",
    "NotConverged",
    "NotFinite",
    "Paths",
    "Policy",
    "Problem",
    "Sample",
    "Solution",
    "Violation",
    "__version__",
    "array",
    "check",
    "erf",
    "erfc",
    "evaluate",
    "gap",
    "h2_distance",
    "h2_norm",
    "load",
    "load_solution",
    "normal_cdf",
    "parse",
    "prox",
    "sigmoid",
    "simulate",
    "softplus",
    "solve",
    "solve_local",
    "step",
    "templates",
]
