"""Expressions, and how they mix with numbers and NumPy arrays. Each operation only adds a node to the model's graph."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Operand: TypeAlias = "Expr | Condition | ArrayLike | list[Any] | tuple[Any, ...]"

_NO_TRUTH = (
    "an expression stands for every value that it may take, so `if`, `and`, `or`, `max`, `min` and chained comparisons "
    "cannot look at it; write np.where(x > k, yes, no), np.maximum(x, k) or np.clip(x, low, high). If it is in an "
    "array from np.array or `dot`, pass that through ppgm.array first"
)
_NO_NUMBER = (
    "an expression is not a number, since it stands for every value that it may take; write np.exp(x) in place of "
    "math.exp(x), and collect expressions with ppgm.array([...]) and not in an array of floats"
)
_NO_EQUALITY = "expressions cannot be tested for equality; compare with <, <=, > or >=, or use `by_regime` for a regime"


def node(value: object) -> _native.Node:
    """Of an expression, a number, or a condition, which counts as 1 or 0."""
    if isinstance(value, Expr):
        return value._node
    if isinstance(value, numbers.Real | np.bool_):
        return _native.number(float(value))
    if isinstance(value, Condition):
        return select(value, 1.0, 0.0)._node
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return node(value.item())
    advice = "; sum an array, or take one of its entries" if isinstance(value, np.ndarray | list | tuple) else ""
    raise TypeError(f"expected one expression or number, found {type(value).__name__}{advice}")


def operation(name: str) -> Callable[..., Expr]:
    return lambda *operands: Expr(_native.call(name, [node(operand) for operand in operands]))


def select(condition: object, yes: object, no: object) -> Expr:
    if isinstance(condition, Condition):
        return operation(condition._comparison)(condition._left, condition._right, yes, no)
    if isinstance(condition, Expr):
        raise TypeError("the first argument of np.where must be a comparison, such as x > 0")
    return Expr(node(yes if condition else no))


def _comparison(name: str) -> Callable[..., Condition]:
    return lambda left, right: Condition(Expr(node(left)), name, Expr(node(right)))


def _log_add_exp(x: Any, y: Any) -> Expr:
    """Each branch is exact, also in its slope where they meet, and the larger number is never lost to rounding."""
    softplus = operation("softplus")
    return select(x > y, x + softplus(y - x), y + softplus(x - y))


def _no_equality(*_: object) -> NoReturn:
    raise TypeError(_NO_EQUALITY)


# NumPy's name for each function, and the library's.
_RENAMED = {
    "subtract": "sub",
    "multiply": "mul",
    "divide": "div",
    "negative": "neg",
    "power": "powf",
    "float_power": "powf",
    "remainder": "modulo",
    "absolute": "abs",
    "fabs": "abs",
    "expm1": "exp_m1",
    "log": "ln",
    "log1p": "ln_1p",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arctan2": "atan2",
    "arcsinh": "asinh",
    "minimum": "min",
    "maximum": "max",
    "clip": "clamp",
    "expit": "sigmoid",
    "ndtr": "normal_cdf",
}
_OPPOSITES = {"below": "at_least", "at_least": "below", "above": "at_most", "at_most": "above"}
_SAME = "add sqrt exp exp2 log2 log10 sin cos tan sinh cosh tanh floor hypot erf erfc".split()
_UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: operation(own) for name, own in _RENAMED.items()},
    **{name: operation(name) for name in _SAME},
    "less": _comparison("below"),
    "less_equal": _comparison("at_most"),
    "greater": _comparison("above"),
    "greater_equal": _comparison("at_least"),
    "equal": _no_equality,
    "not_equal": _no_equality,
    "invert": lambda x: ~x,
    "positive": lambda x: x,
    "conjugate": lambda x: x,
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1.0 / x,
    "ceil": lambda x: operation("neg")(operation("floor")(-x)),
    "floor_divide": lambda x, y: operation("floor")(operation("div")(x, y)),
    "sign": lambda x: operation("sub")(operation("step")(x), operation("step")(-x)),
    "heaviside": lambda x, at_zero: select(x > 0, 1.0, select(x < 0, 0.0, at_zero)),
    "logaddexp": _log_add_exp,
}


def _plain(value: Any) -> Any:
    """The same, but such that NumPy will not hand it back to us."""
    if isinstance(value, _Symbolic):
        holder = np.empty((), dtype=object)
        holder[()] = value
        return holder
    return value.view(np.ndarray) if isinstance(value, ExprArray) else value


def _plain_within(value: Any) -> Any:
    return type(value)(map(_plain_within, value)) if type(value) in (list, tuple) else _plain(value)


def _without_holders(result: Any) -> Any:
    """NumPy keeps a holder from `_plain` as an entry if it was in a list."""
    if isinstance(result, np.ndarray) and any(isinstance(entry, np.ndarray) for entry in result.flat):
        return np.frompyfunc(lambda entry: np.asarray(_plain(entry)).item(), 1, 1)(result)
    return result


def _ours(result: Any) -> Any:
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(ExprArray) if result.ndim else result.item()
    return type(result)(map(_ours, result)) if type(result) in (list, tuple) else result


def each(function: Callable[..., Any], *operands: Any) -> Any:
    """Applies a function of single values, with NumPy's broadcasting."""
    if all(isinstance(operand, _Symbolic | float | int) for operand in operands):
        return function(*operands)
    arrays = [np.asarray(_plain(operand), dtype=object) for operand in operands]
    # The library's own arithmetic on constants may leave flags that NumPy would report.
    with np.errstate(all="ignore"):
        return _ours(np.frompyfunc(function, len(operands), 1)(*arrays))


def _call_ufunc(ufunc: np.ufunc, method: str, *operands: Any, out: Any = None, **options: Any) -> Any:
    plain = [np.asarray(_plain(operand), dtype=object) for operand in operands]
    function = _UFUNCS.get(ufunc.__name__)
    # A product of matrices comes down to `*` and `+` on the entries.
    if ufunc.signature is not None or (ufunc in (np.add, np.multiply) and method != "__call__"):
        result = _ours(getattr(ufunc, method)(*plain, **options))
    elif function is None:
        raise TypeError(f"np.{ufunc.__name__} cannot take an expression; `ppgm.Expr` lists the functions that can")
    else:
        with np.errstate(all="ignore"):
            result = _ours(getattr(np.frompyfunc(function, ufunc.nin, 1, identity=None), method)(*plain, **options))
    if out is None:
        return result
    if out[0].dtype != object:
        raise TypeError("an array of numbers cannot hold expressions; write `a = a + x` in place of `a += x`")
    out[0][...] = result
    return out[0]


def _interpolate(x: Any, xp: ArrayLike, fp: Any, *others: Any, **options: Any) -> Any:
    """As `np.interp`, between places that are numbers."""
    if others or options:
        raise TypeError("np.interp of an expression takes no `left`, `right` or `period`; use np.where or np.mod")
    places = np.asarray(xp, dtype=float)
    if len(places) != len(fp) or not np.all(np.diff(places) > 0):
        raise ValueError("np.interp needs places that rise, and a value for each")
    pieces = zip(places[:-1], places[1:], np.diff(array(fp)), strict=True)
    return fp[0] + sum(rise * (np.clip(x, low, high) - low) / (high - low) for low, high, rise in pieces)


def _call_function(function: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if function is np.where:
        return each(select, *arguments)
    if function is np.interp:
        return _interpolate(*arguments, **options)
    if function is np.ptp:
        return np.max(*arguments, **options) - np.min(*arguments, **options)
    if function is np.linalg.norm and np.ndim(arguments[0]) == 1 and np.inf in (*arguments[1:2], options.get("ord")):
        return np.max(abs(arguments[0]))
    if function.__module__ == "numpy.linalg" and function.__name__ not in ("norm", "matmul", "multi_dot", "outer"):
        raise TypeError(f"np.linalg.{function.__name__} cannot take expressions; apply it to numbers")
    # NumPy's own code for the function then comes back to `_call_ufunc`.
    if function in (np.clip, np.max, np.min, np.amax, np.amin):
        first = np.asarray(_plain(arguments[0]), dtype=object).view(ExprArray)
        name = function.__name__.removeprefix("a")
        return getattr(first, name)(*arguments[1:], **{key.removeprefix("a_"): item for key, item in options.items()})
    result = function(*_plain_within(arguments), **{key: _plain_within(item) for key, item in options.items()})
    return _ours(_without_holders(result))


def _operator(name: str) -> Callable[[Any, Operand], Any]:
    return lambda self, other: each(_UFUNCS[name], self, other)


def _reflected(name: str) -> Callable[[Any, Operand], Any]:
    return lambda self, other: each(_UFUNCS[name], other, self)


def _method(name: str) -> Callable[[Expr], Expr]:
    return operation(name)


def _method_of_two(name: str) -> Callable[[Expr, Operand], Any]:
    return lambda self, other: each(operation(name), self, other)


class _Symbolic:
    __slots__ = ()

    __add__, __radd__ = _operator("add"), _reflected("add")
    __sub__, __rsub__ = _operator("subtract"), _reflected("subtract")
    __mul__, __rmul__ = _operator("multiply"), _reflected("multiply")
    __truediv__, __rtruediv__ = _operator("divide"), _reflected("divide")
    __pow__, __rpow__ = _operator("power"), _reflected("power")

    def __eq__(self, other: object) -> NoReturn:
        _no_equality()

    # By identity, so that a state can be the key of a jump's size.
    def __hash__(self) -> int:
        return id(self)

    def __bool__(self) -> NoReturn:
        raise TypeError(_NO_TRUTH)

    def __float__(self) -> NoReturn:
        raise TypeError(_NO_NUMBER)

    def __int__(self) -> NoReturn:
        raise TypeError(_NO_NUMBER)

    def __reduce__(self) -> NoReturn:
        raise TypeError("an expression belongs to its draft and cannot be pickled or copied; pickle the problem")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        return _call_ufunc(ufunc, method, *operands, **options)

    def __array_function__(self, function: Callable[..., Any], _: object, arguments: Any, options: Any) -> Any:
        return _call_function(function, arguments, options)


class Expr(_Symbolic):
    """A quantity of a model: a state, a control, a parameter, or anything computed from them.

    It has the arithmetic operators, the methods below under their names in Rust, and comparisons, which give a
    `Condition`. It mixes with numbers and arrays, and these functions of NumPy take it:

        abs, sign, sqrt, square, power, reciprocal, exp, exp2, expm1, log, log2, log10, log1p, logaddexp,
        sin, cos, tan, arcsin, arccos, arctan, arctan2, hypot, sinh, cosh, tanh, arcsinh,
        floor, ceil, mod, heaviside, minimum, maximum, clip, where, interp

    So do `erf`, `erfc`, `expit` and `ndtr` of `scipy.special`.
    """

    __slots__ = ("_name", "_node")

    def __init__(self, own: _native.Node, name: str | None = None) -> None:
        self._node = own
        self._name = name

    def __repr__(self) -> str:
        return self._name or "<expression>"

    def __pos__(self) -> Expr:
        return self

    def __xor__(self, other: object) -> NoReturn:
        raise TypeError("`^` is not a power in Python; write x**2")

    __mod__, __rmod__ = _operator("remainder"), _reflected("remainder")
    __floordiv__, __rfloordiv__ = _operator("floor_divide"), _reflected("floor_divide")
    __neg__, __abs__ = _method("neg"), _method("abs")
    __lt__ = below = _operator("less")
    __le__ = at_most = _operator("less_equal")
    __gt__ = above = _operator("greater")
    __ge__ = at_least = _operator("greater_equal")

    # On a plain array of objects, a function of NumPy calls the method that has its own name.
    abs = fabs = _method("abs")
    exp_m1 = expm1 = _method("exp_m1")
    ln = log = _method("ln")
    ln_1p = log1p = _method("ln_1p")
    asin = arcsin = _method("asin")
    acos = arccos = _method("acos")
    atan = arctan = _method("atan")
    asinh = arcsinh = _method("asinh")
    atan2 = arctan2 = _method_of_two("atan2")
    conjugate = __pos__
    sqrt = _method("sqrt")
    exp = _method("exp")
    exp2 = _method("exp2")
    log2 = _method("log2")
    log10 = _method("log10")
    sin = _method("sin")
    cos = _method("cos")
    tan = _method("tan")
    sinh = _method("sinh")
    cosh = _method("cosh")
    tanh = _method("tanh")
    erf = _method("erf")
    erfc = _method("erfc")
    floor = _method("floor")
    step = _method("step")
    signum = _method("signum")
    sigmoid = _method("sigmoid")
    softplus = _method("softplus")
    normal_cdf = _method("normal_cdf")
    hypot = _method_of_two("hypot")
    modulo = _method_of_two("modulo")

    def clamp(self, low: Operand, high: Operand) -> Any:
        """The nearest value from `low` to `high`."""
        return each(operation("clamp"), self, low, high)

    def clip(self, min: Operand | None = None, max: Operand | None = None) -> Any:
        """As `np.clip`, in which either limit may be None."""
        return _call_function(np.clip, (self, min, max), {})


class Condition(_Symbolic):
    """A comparison of two expressions, for `np.where` or a boundary. In arithmetic it is 1 if it holds, and else 0."""

    __slots__ = ("_comparison", "_left", "_right")

    def __init__(self, left: Expr, comparison: str, right: Expr) -> None:
        self._left, self._comparison, self._right = left, comparison, right

    def __repr__(self) -> str:
        return "<condition>"

    def __and__(self, other: object) -> NoReturn:
        raise TypeError("conditions cannot be combined; state each boundary by itself, or nest np.where")

    __or__ = __and__

    def __invert__(self) -> Condition:
        return Condition(self._left, _OPPOSITES[self._comparison], self._right)

    def __neg__(self) -> Any:
        return 0.0 - self

    def select(self, yes: Operand, no: Operand) -> Any:
        """`yes` where it holds, and otherwise `no`. The branch that is not taken may be undefined."""
        return each(select, self, yes, no)


class ExprArray(np.ndarray[Any, Any]):
    """An array of expressions. It is a NumPy array, on which `@`, `sum` and all that takes an `Expr` work."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        return _call_ufunc(ufunc, method, *operands, **options)

    def __array_function__(self, function: Callable[..., Any], _: object, arguments: Any, options: Any) -> Any:
        return _call_function(function, arguments, options)


def objects(values: Operand) -> NDArray[Any]:
    return np.array(_plain(values), dtype=object)


def array(values: Operand) -> ExprArray:
    """Collects expressions and numbers, such as `[[a, 0], [b, c]]`, in an array."""
    return objects(values).view(ExprArray)
