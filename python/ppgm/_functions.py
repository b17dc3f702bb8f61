"""The functions of expressions that NumPy lacks. They take arrays too, and always give expressions."""

from typing import Any

from ._expression import Operand, each, operation


def step(x: Operand) -> Any:
    """1 where `x` is 0 or more, and otherwise 0."""
    return each(operation("step"), x)


def sigmoid(x: Operand) -> Any:
    """`1 / (1 + exp(-x))`, a smooth step."""
    return each(operation("sigmoid"), x)


def softplus(x: Operand) -> Any:
    """`log(1 + exp(x))`, a smooth `max(x, 0)`."""
    return each(operation("softplus"), x)


def erf(x: Operand) -> Any:
    """The error function."""
    return each(operation("erf"), x)


def erfc(x: Operand) -> Any:
    """`1 - erf(x)`, accurate in the tail."""
    return each(operation("erfc"), x)


def normal_cdf(x: Operand) -> Any:
    """The standard normal distribution function."""
    return each(operation("normal_cdf"), x)
