"""A policy network trained by Adam through simulated paths, in single precision and compiled as a whole."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from finance_models import Simulation
from model import Array

WARM_UP = 0.05
"""The share of the iterations over which the learning rate rises. It then falls to zero in a straight line."""


@dataclass(frozen=True)
class Tuning:
    steps: int
    paths: int
    hidden: tuple[int, ...]
    rate: float


def adam(loss: Callable[[Any, Any], Any], layers: Any, key: Any, iterations: Any, peak_rate: float) -> Any:
    """The layers after so many steps. The loss takes them and a random key."""

    def iterate(index: Any, state: Any) -> Any:
        layers, mean, square = state
        gradient = jax.grad(loss)(layers, jax.random.fold_in(key, index))
        mean = jax.tree.map(lambda old, new: 0.9 * old + 0.1 * new, mean, gradient)
        square = jax.tree.map(lambda old, new: 0.99 * old + 0.01 * new**2, square, gradient)
        count = index + 1
        progress = count / iterations
        schedule = jnp.minimum(progress / WARM_UP, (1 - progress) / (1 - WARM_UP))
        rate = peak_rate * schedule * jnp.sqrt(1 - 0.99**count) / (1 - 0.9**count)
        layers = jax.tree.map(lambda p, m, s: p - rate * m / (jnp.sqrt(s) + 1e-8), layers, mean, square)
        return layers, mean, square

    zeros = jax.tree.map(jnp.zeros_like, layers)
    return jax.lax.fori_loop(0, iterations, iterate, (layers, zeros, zeros))[0]


class Trainer:
    """Compiles once, for any number of iterations."""

    def __init__(self, simulation: Simulation, tuning: Tuning) -> None:
        self.simulation = simulation
        self.tuning = tuning
        self.compiled = jax.jit(self.optimise).lower(jax.random.key(0), 1).compile()

    def train(self, iterations: int, seed: int) -> Any:
        return jax.block_until_ready(self.compiled(jax.random.key(seed), iterations))

    def controls(self, layers: Any, times: Array, states: Array) -> Array:
        return np.asarray(jax.jit(self.policy)(layers, times, states), dtype=np.float64)

    def inputs(self, t: Any, x: Any) -> Any:
        clock = 2 * t / self.simulation.file.horizon - 1
        return jnp.stack(jnp.broadcast_arrays(clock, *self.simulation.inputs(t, x)))

    def policy(self, layers: Any, t: Any, x: Any) -> Any:
        signal = self.inputs(t, x)
        for weights, bias in layers[:-1]:
            signal = jnp.tanh(weights @ signal + bias)
        weights, bias = layers[-1]
        return self.simulation.control(weights @ signal + bias)

    def first_layers(self, key: Any) -> Any:
        file = self.simulation.file
        sizes = [len(self.inputs(0.0, file.lower[:, None])), *self.tuning.hidden]
        layers = []
        for (inputs, outputs), layer_key in zip(pairwise(sizes), jax.random.split(key, len(sizes) - 1), strict=True):
            weights = jax.random.normal(layer_key, (outputs, inputs + 1)) * 0.5 / inputs**0.5
            layers.append((weights[:, 1:], weights[:, :1]))
        controls = len(file.controls)
        return [*layers, (jnp.zeros((controls, sizes[-1])), jnp.zeros((controls, 1)))]

    def loss(self, layers: Any, key: Any) -> Any:
        """The log of the mean cost over antithetic pairs of paths."""
        simulation = self.simulation
        file = simulation.file
        steps = self.tuning.steps
        pairs = self.tuning.paths // 2
        dt = file.horizon / steps
        start_key, noise_key = jax.random.split(key)
        shares = jax.random.uniform(start_key, (len(file.states), pairs))
        start = jnp.tile(file.lower[:, None] + (file.upper - file.lower)[:, None] * shares, 2)
        increments = dt**0.5 * jax.random.normal(noise_key, (steps, simulation.noises, pairs))

        def advance(x: Any, given: Any) -> tuple[Any, Any]:
            t, dw = given
            u = self.policy(layers, t, x)
            after = simulation.step(x, u, dt, jnp.concatenate([dw, -dw], axis=1))
            return after, dt * simulation.step_cost(t, x, after, u)

        # A control that is held over a step is nearest to the optimum at its middle.
        end, running = jax.lax.scan(advance, start, (dt * (jnp.arange(steps) + 0.5), increments))
        costs = running.sum(axis=0) + simulation.terminal_cost(end)
        # A weight that depends on the start alone leaves the optimum as it is, and keeps poor starts from dominating.
        return jnp.log(jnp.mean(costs / simulation.start_scale(start)))

    def optimise(self, key: Any, iterations: Any) -> Any:
        layers_key, paths_key = jax.random.split(key)
        return adam(self.loss, self.first_layers(layers_key), paths_key, iterations, self.tuning.rate)
