"""The losses of Algorithm 2 as published, for any array library with `tanh` and `clip`.

A network is a list of (weights, biases). Arrays hold a path in each row. The control is fixed during an iteration.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from model import Array, Model

Network = list[tuple[Any, Any]]

PATHS, STEPS, SUBSTEPS, RATE, STEP_SIZE, BOX = 50, 10, 100, 0.01, 0.7, 10.0
DT = 1.0 / STEPS


def first_networks(model: Model, width: int) -> list[Network]:
    """Glorot's uniform weights for Y0, Z and the control."""
    random, (n, m) = np.random.default_rng(0), model.b.shape

    def layer(inputs: int, outputs: int) -> tuple[Array, Array]:
        limit = (6 / (inputs + outputs)) ** 0.5
        return random.uniform(-limit, limit, (inputs, outputs)), np.zeros(outputs)

    return [[layer(n + 1, width), layer(width, width), layer(width, outputs)] for outputs in (n, n, m)]


@dataclass(frozen=True)
class Losses:
    library: Any
    model: Any
    lowest_control: float

    def apply(self, network: Network, t: Any, x: Any) -> Any:
        (first, first_bias), (second, second_bias), (last, last_bias) = network
        hidden = self.library.tanh((2 * t - 1) * first[0] + (x / BOX) @ first[1:] + first_bias)
        return self.library.tanh(hidden @ second + second_bias) @ last + last_bias

    def project(self, u: Any) -> Any:
        return u if self.lowest_control == -np.inf else self.library.clip(u, self.lowest_control, None)

    def simulate(self, control: Network, x: Any, increments: Any) -> tuple[Any, Any, Any]:
        """The states and controls of all steps, and the last state."""
        model, states, controls = self.model, [], []
        for step in range(STEPS):
            u = self.project(self.apply(control, step * DT, x))
            states.append(x)
            controls.append(u)
            x = x + DT * (x @ model.a.T + u @ model.b.T) + (x @ model.c.T + u @ model.d.T) * increments[step]
        return self.library.stack(states), self.library.stack(controls), x

    def adjoint(self, networks: list[Network], times: Any, x: Any, u: Any, increments: Any) -> tuple[list[Any], Any]:
        """Y at every time and at the horizon, and Z."""
        model, z = self.model, self.apply(networks[1], times, x)
        change = z * increments - DT * (z @ model.c + x @ model.q + u @ model.s)
        y = [self.apply(networks[0], 0.0, x[0])]
        for step in range(STEPS):
            y.append(y[-1] - DT * y[-1] @ model.a + change[step])
        return y, z

    def adjoint_loss(self, networks: list[Network], times: Any, paths: tuple[Any, Any, Any], increments: Any) -> Any:
        x, u, end = paths
        return ((self.adjoint(networks, times, x, u, increments)[0][-1] - end @ self.model.g) ** 2).sum() / PATHS

    def target(self, networks: list[Network], times: Any, paths: tuple[Any, Any, Any], increments: Any) -> Any:
        model, (x, u, _) = self.model, paths
        y, z = self.adjoint(networks, times, x, u, increments)
        gradient = self.library.stack(y[:-1]) @ model.b + z @ model.d + u @ model.r + x @ model.s.T
        return self.project(u - STEP_SIZE * gradient)

    def control_loss(self, control: Network, times: Any, x: Any, target: Any) -> Any:
        return ((self.apply(control, times, x) - target) ** 2).sum() / (PATHS * STEPS)
