"""The raced problems as a user of JAX would simulate them. States and controls have a row for each coordinate.

Positive states take log-normal steps, and the network sees inputs of order 1, such as log wealth.
"""

from abc import ABC, abstractmethod
from typing import Any

import jax.numpy as jnp
import numpy as np
from problem_file import ProblemFile


class Simulation(ABC):
    noises = 1

    def __init__(self, file: ProblemFile) -> None:
        self.file = file
        self.p = file.parameters

    @abstractmethod
    def inputs(self, t: Any, x: Any) -> list[Any]:
        """What the network sees besides the time."""

    def control(self, output: Any) -> Any:
        """The control for an output of the network, which starts at zero."""
        return output

    @abstractmethod
    def step(self, x: Any, u: Any, dt: float, dw: Any) -> Any:
        """The next state, for independent Brownian increments `dw`."""

    def step_cost(self, t: Any, before: Any, after: Any, u: Any) -> Any:
        """The running cost at the middle `t` of a step."""
        return 0.0

    @abstractmethod
    def terminal_cost(self, x: Any) -> Any:
        """Positive, so that the loss has a logarithm."""

    def start_scale(self, x: Any) -> Any:
        """How the cost varies with the starting wealth."""
        return self.terminal_cost(x)


class PowerUtility(Simulation):
    """Wealth is the first state."""

    def disutility(self, money: Any) -> Any:
        return money ** (1 - self.p.gamma) / (self.p.gamma - 1)

    def terminal_cost(self, x: Any) -> Any:
        return self.disutility(x[0])

    def correlated(self, dw: Any) -> Any:
        return self.p.rho * dw[0] + (1 - self.p.rho**2) ** 0.5 * dw[1]


def grown(level: Any, rate: Any, volatility: Any, dt: float, dw: Any) -> Any:
    return level * jnp.exp((rate - volatility**2 / 2) * dt + volatility * dw)


class Merton(PowerUtility):
    def inputs(self, t: Any, x: Any) -> list[Any]:
        return [jnp.log(x[0])]

    def step(self, x: Any, u: Any, dt: float, dw: Any) -> Any:
        p = self.p
        return grown(x, p.r + (p.mu - p.r) * u[0], p.sigma * u[0], dt, dw)


class Consumption(Merton):
    def inputs(self, t: Any, x: Any) -> list[Any]:
        return [jnp.log(x[0]), jnp.log1p(self.file.horizon - t) - 1.5]

    def control(self, output: Any) -> Any:
        return jnp.stack([output[0], 2 / self.file.horizon * jnp.exp(output[1])])

    def step(self, x: Any, u: Any, dt: float, dw: Any) -> Any:
        return super().step(x, u, dt, dw) * jnp.exp(-u[1] * dt)

    def step_cost(self, t: Any, before: Any, after: Any, u: Any) -> Any:
        ends = self.disutility(u[1] * before[0]) + self.disutility(u[1] * after[0])
        middle = self.disutility(u[1] * jnp.sqrt(before[0] * after[0]))
        return jnp.exp(-self.p.beta * t) * (ends + 4 * middle) / 6

    def terminal_cost(self, x: Any) -> Any:
        return jnp.exp(-self.p.beta * self.file.horizon) * self.disutility(x[0])


class Heston(PowerUtility):
    noises = 2

    def inputs(self, t: Any, x: Any) -> list[Any]:
        return [jnp.log(x[0]), jnp.sqrt(jnp.maximum(x[1], 1e-8) / self.p.theta) - 1]

    def step(self, x: Any, u: Any, dt: float, dw: Any) -> Any:
        p = self.p
        variance = jnp.maximum(x[1], 1e-8)
        wealth = grown(x[0], p.r + p.lam * variance * u[0], jnp.sqrt(variance) * u[0], dt, dw[0])
        change = p.kappa * (p.theta - variance) * dt + p.xi * jnp.sqrt(variance) * self.correlated(dw)
        return jnp.stack([wealth, x[1] + change])


class KimOmberg(PowerUtility):
    noises = 2

    def inputs(self, t: Any, x: Any) -> list[Any]:
        return [jnp.log(x[0]), x[1] / self.p.mean - 1]

    def step(self, x: Any, u: Any, dt: float, dw: Any) -> Any:
        p = self.p
        wealth = grown(x[0], p.r + p.sigma * x[1] * u[0], p.sigma * u[0], dt, dw[0])
        return jnp.stack([wealth, x[1] + p.kappa * (p.mean - x[1]) * dt + p.xi * self.correlated(dw)])


class CallHedge(Simulation):
    def inputs(self, t: Any, x: Any) -> list[Any]:
        moneyness = jnp.log(x[0] / self.p.K) / self.p.sigma
        return [moneyness, moneyness / jnp.sqrt(self.file.horizon - t), x[1] / (self.p.K * self.p.sigma)]

    def control(self, output: Any) -> Any:
        return 0.5 + output

    def step(self, x: Any, u: Any, dt: float, dw: Any) -> Any:
        stock = grown(x[0], self.p.mu, self.p.sigma, dt, dw[0])
        return jnp.stack([stock, x[1] + u[0] * (stock - x[0])])

    def terminal_cost(self, x: Any) -> Any:
        return jnp.exp(-self.p.a * (x[1] - jnp.maximum(x[0] - self.p.K, 0)))

    def start_scale(self, x: Any) -> Any:
        return jnp.exp(-self.p.a * (x[1] - (x[0] - self.p.K) / 2))


class Scott(Simulation):
    noises = 8

    def inputs(self, t: Any, x: Any) -> list[Any]:
        numbered = self.file.numbered
        return [self.p.a * (x[0] - 1) / 2, *((x[1:] - numbered("theta")) / (2 * numbered("nu")))]

    def step(self, x: Any, u: Any, dt: float, dw: Any) -> Any:
        numbered = self.file.numbered
        asset_noise, factor_noise = jnp.split(dw, 2)
        gains = u * (numbered("lam") * x[1:] * dt + asset_noise)
        decay = np.exp(-numbered("kappa") * dt / 2)
        factors = numbered("theta") + decay * (decay * (x[1:] - numbered("theta")) + numbered("nu") * factor_noise)
        return jnp.concatenate([x[:1] + gains.sum(axis=0), factors])

    def terminal_cost(self, x: Any) -> Any:
        return jnp.exp(-self.p.a * x[0])
