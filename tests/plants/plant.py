"""A nonlinear plant with its cost, written in ppgm's formulas."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

Bounds = tuple[float | None, float | None]
FREE: Bounds = (None, None)
POSITIVE: Bounds = (0.0, None)

NAME = re.compile(r"\b[A-Za-z_]\w*")


def substitute(formula: str, terms: Mapping[str, float | str]) -> str:
    """Puts each term in place of its name, in one pass."""

    def written(name: re.Match[str]) -> str:
        term = terms.get(name[0])
        if term is None:
            return name[0]
        if isinstance(term, str):
            return f"({term})"
        return f"({term:.6g})" if term < 0 else f"{term:.6g}"

    return NAME.sub(written, formula)


@dataclass(frozen=True)
class State:
    name: str
    start: float
    drift: str
    # Roughly where the state should end. Only IPOPT's initial guesses use it.
    goal: float | None = None
    # The size of which the noise, summed over the horizon, is 2% to 30%. Each state has its own Brownian motion.
    noise: str | None = None
    # Where the exact state stays under every feasible control, with or without noise.
    domain: Bounds = FREE


@dataclass(frozen=True)
class Control:
    name: str
    limits: Bounds
    # A sensible constant value. Only IPOPT's initial guesses use it.
    trim: float = 0.0


@dataclass(frozen=True)
class Units:
    """What each quantity in natural units is multiplied by in the problem file. An absent name keeps its unit."""

    variables: Mapping[str, float] = field(default_factory=dict)
    time: float = 1.0
    cost: float = 1.0

    def of(self, name: str) -> float:
        return self.variables.get(name, 1.0)


@dataclass(frozen=True)
class Plant:
    """Everything but `units` is in natural units."""

    horizon: float
    states: list[State]
    controls: list[Control]
    running_cost: str
    terminal_cost: str
    family: str = ""
    noise_level: float = 0.0
    units: Units = Units()

    def where(self, **terms: float | str) -> Self:
        """Writes the terms into the formulas. A term may use those before it."""

        def expanded(formula: str) -> str:
            for name in reversed(terms):
                formula = substitute(formula, {name: terms[name]})
            return formula

        return replace(
            self,
            states=[replace(x, drift=expanded(x.drift), noise=x.noise and expanded(x.noise)) for x in self.states],
            running_cost=expanded(self.running_cost),
            terminal_cost=expanded(self.terminal_cost),
        )
