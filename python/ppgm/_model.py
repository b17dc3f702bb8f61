"""Models that are written in Python."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import count, floats, instance, real, vector
from ._expression import Condition, Expr, ExprArray, Operand, array, node, objects
from ._problem import Problem
from .errors import InvalidInput

MOST_ENTRIES = 1_000_000


def _nodes(values: Operand) -> list[_native.Node]:
    return [node(value) for value in objects(values).flat]


def _matrix(name: str, values: Operand) -> tuple[tuple[int, int], list[_native.Node]]:
    entries = objects(values)
    if entries.ndim != 2:
        raise InvalidInput(f"invalid {name}: expected a matrix, found the shape {entries.shape}")
    return (entries.shape[0], entries.shape[1]), _nodes(entries)


def _indices(size: int) -> range:
    return range(1, 1 + count("size", size, most=MOST_ENTRIES))


def _spread(name: str, values: Operand, shape: tuple[int, ...]) -> list[_native.Node]:
    """One value may stand for all."""
    entries = objects(values)
    if entries.ndim and entries.shape != shape:
        raise InvalidInput(f"invalid {name}: expected one, or the shape {shape}, found {entries.shape}")
    return _nodes(np.broadcast_to(entries, shape))


def _paired(states: Operand, values: Operand, name: str) -> list[tuple[_native.Node, _native.Node]]:
    return list(zip(_nodes(states), _spread(name, values, objects(states).shape), strict=True))


class ModelDraft:
    """A model that is being written: it hands out named values, and collects the equations among them.

    States and controls are numbered in the order in which they are declared. Most mistakes are reported by `build`.
    Constraints on the controls belong to the problem: see `Problem.with_prox`.
    """

    def __init__(self) -> None:
        self._native = _native.Draft()

    def state(self, name: str) -> Expr:
        """Declares a state, which needs an `evolve`."""
        return Expr(self._native.state(name), name)

    def states(self, name: str, size: int) -> ExprArray:
        """Declares a vector of states. Those of "x" are named x1, x2 and so on."""
        return array([self.state(f"{name}{index}") for index in _indices(size)])

    def integer(self, name: str) -> Expr:
        """Declares a state that takes whole values. It moves only by jumps, and needs no `evolve`."""
        return Expr(self._native.integer(name), name)

    def control(self, name: str) -> Expr:
        """Declares a control."""
        return Expr(self._native.control(name), name)

    def controls(self, name: str, size: int) -> ExprArray:
        """Declares a vector of controls, named as `states` are."""
        return array([self.control(f"{name}{index}") for index in _indices(size)])

    def parameter(self, name: str, value: float) -> Expr:
        """Declares a number that `Model.with_parameter` can change."""
        number = real(name, value, "; a vector or a matrix is a `parameter_array`")
        return Expr(self._native.parameter(name, number), name)

    def parameter_array(self, name: str, values: ArrayLike) -> ExprArray:
        """Declares a vector or a matrix of numbers that `Model.with_parameter_array` can change."""
        numbers = np.array(floats(name, values), order="C", ndmin=1)
        entries = [Expr(entry) for entry in self._native.parameter_array(name, numbers)]
        return array(objects(entries).reshape(numbers.shape))

    def time(self) -> Expr:
        """The time. In the terminal cost it is the horizon."""
        return Expr(self._native.time(), "t")

    def dt(self) -> Expr:
        """The increment of time, for `evolve`."""
        return Expr(self._native.dt(), "dt")

    def noise(self) -> Expr:
        """The increment dW of a new Brownian motion. Each call gives another, which is independent of the rest."""
        return Expr(self._native.noise(), "dW")

    def noises(self, size: int) -> ExprArray:
        """The increments of so many new, independent Brownian motions."""
        return array([self.noise() for _ in _indices(size)])

    def correlated_pair(self, correlation: Expr | float) -> ExprArray:
        """The increments of two new Brownian motions. Their correlation may be an expression of parameters."""
        return self.correlated_noises([[1.0, correlation], [correlation, 1.0]])

    def correlated_noises(self, correlation: Operand) -> ExprArray:
        """The increments of new Brownian motions with this correlation matrix, which may be singular."""
        return array([Expr(own, "dW") for own in self._native.correlated_noises(*_matrix("correlation", correlation))])

    def formula(self, text: str) -> Expr:
        """Reads a formula, as a problem file would have it, of the names that have been declared so far."""
        return Expr(self._native.formula(text))

    def evolve(self, state: Operand, change: Operand) -> None:
        """States `d state = change` in Itô's sense, for one state or for an array of them.

        Each term of the change has one factor that is `dt` or a noise.
        """
        states, changes = objects(state), objects(change)
        if states.squeeze().shape != changes.squeeze().shape:
            raise InvalidInput(
                f"invalid change: expected the shape of the states, {states.shape}, found {changes.shape}"
            )
        self._native.evolve_all(_nodes(states), _nodes(changes))

    def running_cost(self, term: Operand) -> None:
        """Adds a term to the cost per unit of time. Costs are minimised, so subtract a utility."""
        self._native.running_cost(node(term))

    def terminal_cost(self, term: Operand) -> None:
        """Adds a term to the cost at the horizon."""
        self._native.terminal_cost(node(term))

    def domain(self, state: Operand, lower: Operand = -math.inf, upper: Operand = math.inf) -> None:
        """Declares the range in which a state stays by itself, as wealth stays positive. It is no constraint."""
        for (own, low), (_, high) in zip(_paired(state, lower, "domain"), _paired(state, upper, "domain"), strict=True):
            self._native.domain(own, low, high)

    def breakpoint(self, time: Expr | float) -> None:
        """Declares a time at which the model has a short feature. Most jumps and kinks are found without this."""
        self._native.breakpoint(node(time))

    def _boundary(self, kind: str, inside: Operand, cost: Operand) -> None:
        conditions = objects(inside)
        for entry, own_cost in zip(conditions.flat, _spread("cost", cost, conditions.shape), strict=True):
            own = instance("the inside of a boundary", entry, Condition, "; write a comparison, such as wealth >= 0")
            self._native.boundary(kind, own._comparison, node(own._left), node(own._right), own_cost)

    def limit(self, inside: Operand) -> None:
        """States that the control must keep a condition true, as in `limit(wealth >= 0)`, or each in an array."""
        self._boundary("limit", inside, 0.0)

    def reflect(self, inside: Operand, cost: Operand = 0.0) -> None:
        """States that the state is pushed back `inside` along the normal, at this cost for each unit of distance."""
        self._boundary("reflect", inside, cost)

    def exit(self, *, inside: Operand, cost: Operand = 0.0) -> None:
        """States that the problem ends once `inside` fails, at this cost in place of the terminal one."""
        self._boundary("exit", inside, cost)

    def stopping(self, cost: Operand) -> None:
        """Gives the right to end the problem at any time, at this cost."""
        self._native.stopping(node(cost))

    def jump(
        self, rate: Operand, sizes: Mapping[Expr, Operand] | Iterable[tuple[Operand, Operand]], cost: Operand = 0.0
    ) -> None:
        """Adds a kind of jump: its rate, what it adds to each state that it moves, and what is paid at it.

        `sizes` is a dict such as `{price: -0.1 * price}`, or pairs in which an array of states has an array of sizes.
        """
        pairs = sizes.items() if isinstance(sizes, Mapping) else sizes
        moves = [move for states, own in pairs for move in _paired(states, own, "sizes")]
        self._native.jump(node(rate), moves, node(cost))

    def mark(self) -> Expr:
        """A standard normal that is drawn afresh at each jump, for its size and its cost."""
        return Expr(self._native.mark(), "mark")

    def regimes(self, rates: Operand) -> Expr:
        """Declares the state `regime`, which counts from 0 and must come after every other state.

        It switches at these rates, from the row's regime to the column's. The diagonal is ignored.
        """
        return Expr(self._native.regimes(*_matrix("rates", rates)), "regime")

    def by_regime(self, values: Operand) -> Expr:
        """The expression that has the first of the values in regime 0, the second in regime 1, and so on."""
        if objects(values).ndim != 1:
            raise InvalidInput(
                "invalid values: expected one for each regime; call this once for each entry of a vector"
            )
        return Expr(self._native.by_regime(_nodes(values)))

    def build(self) -> Model:
        """Checks, differentiates and compiles the model."""
        return Model(self._native.build())


class Model:
    """Dynamics and costs, checked, differentiated and compiled. Write one in `Model.draft()`."""

    def __init__(self, native: _native.Model) -> None:
        self._native = native

    def __repr__(self) -> str:
        return f"<Model: states={len(self.states)}, controls={len(self.controls)}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Model cannot be pickled; pickle its problems, or build it in each process")

    @staticmethod
    def draft() -> ModelDraft:
        """Starts a model."""
        return ModelDraft()

    def problem(self, horizon: float, start: ArrayLike, *, discount: float = 0.0) -> Problem:
        """The unconstrained problem from the state `start`. The horizon may be `math.inf`."""
        entries = vector("start", start, len(self.states))
        if real("horizon", horizon, "; an infinite one is np.inf") != math.inf:
            return Problem(self._native.problem(horizon, entries)).with_discount(discount)
        self._native.require_stationary()
        return Problem(self._native.problem(1.0, entries)).with_infinite_horizon(discount)

    def with_parameter(self, name: str, value: float) -> Model:
        """The same model with another number for a parameter."""
        return Model(self._native.with_parameter(name, value))

    def with_parameter_array(self, name: str, values: ArrayLike) -> Model:
        """The same for a `parameter_array`."""
        return Model(self._native.with_parameter_array(name, np.array(floats(name, values), order="C", ndmin=1)))

    def constant(self, formula: str) -> float:
        """The value of a formula of the parameters."""
        return self._native.constant(formula)

    @property
    def states(self) -> list[str]:
        """The names of the states, in order."""
        return self._native.states()

    @property
    def controls(self) -> list[str]:
        """The names of the controls, in order."""
        return self._native.controls()
