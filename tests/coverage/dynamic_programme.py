"""Dynamic programming for Euler's scheme in one state."""

from collections.abc import Callable
from functools import partial

import numpy as np
from command import Array
from convex_costs import total
from convex_problem import Scalar
from state_grid import Cubic, state_grid

Value = Callable[[Array], Array]


def normal_rule(count: int) -> tuple[Array, Array]:
    """The trapezoidal rule, which is as good as Gauss's on smooth values and better at a kink."""
    nodes = np.linspace(-1, 1, count) * min(8.0, 1.3 * count**0.5)
    weights = np.exp(-(nodes**2) / 2)
    weights /= weights.sum()
    return nodes / np.sqrt(weights @ nodes**2), weights


class Programme:
    """`values[k]` is the cost to go from `times[k]` under `controls`, which are the best on the grid of states.

    An error in those controls only raises the optimum, so it understates an excess.
    """

    def __init__(self, part: Scalar, times: Array, points: int) -> None:
        self.part, self.steps, self.grid = part, np.diff(times), state_grid(part, points)
        # The terminal cost has kinks that no noise has smoothed yet.
        self.rules = [normal_rule(9 + points // 100)] * (len(self.steps) - 1) + [normal_rule(points // 3)]
        self.values: list[Value] = [partial(total, part.terminal)]
        self.controls: list[Array] = []
        for k in reversed(range(len(self.steps))):
            self.controls.insert(0, self.best_controls(k, self.values[0]))
            self.values.insert(0, Cubic(self.grid, self.action_value(k, self.values[0], self.grid, self.controls[0])))

    def smoothed(self, k: int, later: Value, mean: Array, noise: Array) -> Array:
        nodes, weights = self.rules[k]
        return weights @ later(mean + np.sqrt(self.steps[k]) * np.outer(nodes, noise))

    def action_value(self, k: int, later: Value, z: Array, u: Array) -> Array:
        part, dt = self.part, float(self.steps[k])
        running = part.effort * u**2 / 2 + total(part.running, z)
        return running * dt + self.smoothed(k, later, z + (u - part.reversion * z) * dt, part.noise(z))

    def best_controls(self, k: int, later: Value) -> Array:
        """Carroll's endogenous grid: each mean of the next state tells its control, and so the state that it came from.

        It takes the noise at that mean, which is exact for additive noise and otherwise off by the order of a step.
        """
        part, dt, means = self.part, self.steps[k], self.grid
        slopes = np.gradient(self.smoothed(k, later, means, part.noise(means)), means)
        # Convex values have rising slopes. Errors at the grid's ends must not spread inwards.
        middle = np.searchsorted(means, part.start)
        slopes[middle:] = np.maximum.accumulate(slopes[middle:])
        slopes[middle::-1] = np.minimum.accumulate(slopes[middle::-1])
        controls = -slopes / part.effort
        origins = (means - controls * dt) / (1 - part.reversion * dt)
        best: Array = np.clip(np.interp(self.grid, origins, controls), -part.limit, part.limit)
        return best

    def optimum(self) -> float:
        return float(self.values[0](np.array(self.part.start)))

    def regret(self, k: int, z: Array, u: Array) -> Array:
        """What the control u loses in step k. Along a policy's paths these add up to its excess."""
        later = self.values[k + 1]
        best = np.interp(z, self.grid, self.controls[k])
        return self.action_value(k, later, z, u) - self.action_value(k, later, z, best)

    def cost(self, controls: Array) -> float:
        """Of the policy with a row of controls on the grid for each step."""
        value = self.values[-1]
        for k in reversed(range(len(self.steps))):
            value = Cubic(self.grid, self.action_value(k, value, self.grid, controls[k]))
        return float(value(np.array(self.part.start)))
