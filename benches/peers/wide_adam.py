"""A policy network for a problem with many states, trained by Adam through simulated paths in single precision.

The paths are simulated in the parts' own coordinates, which spares the peer the rotation. The network sees the
problem's states, as ppgm does.
"""

from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from model import Array
from pathwise_adam import Tuning, adam


class Parts:
    """The families of tests/src/generated/wide/part.rs. States have a row for each coordinate."""

    def __init__(self, family: str, problem: dict[str, Any]) -> None:
        self.family = family
        self.turn = np.array(problem["turn"], dtype=np.float32)
        self.units = np.array(problem["units"])[:, None]
        self.size = len(problem["kinds"][0]["start"])
        parts = [problem["kinds"][index % len(problem["kinds"])] for index in range(len(self.turn) // self.size)]

        def column(name: str) -> Any:
            return np.array([[np.inf if part[name] is None else part[name]] for part in parts], dtype=np.float32)

        self.strength, self.weight, self.limit = column("strength"), column("weight"), column("limit")
        self.noise = np.repeat(column("noise"), self.size, axis=0)
        self.start = np.array([part["start"] for part in parts], dtype=np.float32).reshape(-1, 1)
        self.box = 1.0 if family == "saturated" else 0.0

    def drift(self, s: Any, u: Any) -> Any:
        match self.family:
            case "wells":
                return u - 4 * (1 + 3 * self.strength) * s * (s * s - 1)
            case "saturated":
                return u + (self.strength - 0.4) * s
            case "phases":
                return u + (0.5 + 1.5 * self.strength) * jnp.sin(s)
            case "inventories":
                return u + 0.5 * self.strength - 0.3 * s
        x, speed = s[0::2], s[1::2]
        force = u + (0.3 + self.strength) * (1 - x * x) * speed - x - 0.3 * x**3
        return jnp.stack([speed, force], axis=1).reshape(s.shape)

    def running_cost(self, s: Any) -> Any:
        match self.family:
            case "wells":
                return 0 * s
            case "saturated":
                return 0.5 * self.weight * s * s
            case "phases":
                return self.weight * (1 - jnp.cos(s))
            case "inventories":
                return self.weight * (0.1 * s * s + 0.5 * jax.nn.softplus(-4 * s))
        return 0.25 * self.weight * (s[0::2] ** 2 + s[1::2] ** 2)

    def terminal_cost(self, s: Any) -> Any:
        if self.family == "wells":
            return self.weight * (s - 1) ** 2
        return self.running_cost(s) * (self.family in ("saturated", "oscillators"))


class WideTrainer:
    """Compiles once, for any number of iterations."""

    def __init__(self, parts: Parts, tuning: Tuning) -> None:
        self.parts, self.tuning = parts, tuning
        self.compiled = jax.jit(self.optimise).lower(jax.random.key(0), 1).compile()

    def train(self, iterations: int, seed: int) -> Any:
        return jax.block_until_ready(self.compiled(jax.random.key(seed), iterations))

    def controls(self, layers: Any, times: Array, states: Array) -> Array:
        s = self.parts.turn @ (states / self.parts.units)
        return np.asarray(self.policy(layers, times, s), dtype=np.float64)

    def policy(self, layers: Any, t: Any, s: Any) -> Any:
        """Hidden layers, and beside them a gain that is linear in time."""
        clock = jnp.broadcast_to(2 * t - 1, s[:1].shape)
        x = self.parts.turn.T @ (s - 0.5 * self.parts.start)
        signal = jnp.concatenate([clock, x])
        for weights, bias in layers[:-1]:
            signal = jnp.tanh(weights @ signal + bias)
        weights, bias = layers[-1]
        output = weights @ jnp.concatenate([signal, clock, x, clock * x]) + bias
        return jnp.clip(output, -self.parts.limit, self.parts.limit)

    def first_layers(self, key: Any) -> Any:
        n, m = len(self.parts.turn), len(self.parts.limit)
        sizes = [1 + n, *self.tuning.hidden]
        keys = jax.random.split(key, len(sizes) - 1)
        layers = []
        for (inputs, outputs), layer_key in zip(pairwise(sizes), keys, strict=True):
            weights = jax.random.normal(layer_key, (outputs, inputs + 1)) / inputs**0.5
            layers.append((weights[:, 1:], weights[:, :1]))
        return [*layers, (jnp.zeros((m, sizes[-1] + 1 + 2 * n)), jnp.zeros((m, 1)))]

    def loss(self, layers: Any, key: Any) -> Any:
        """The mean cost over antithetic pairs of paths, by Heun's scheme with the control held over a step."""
        parts, steps, pairs = self.parts, self.tuning.steps, self.tuning.paths // 2
        n, dt = len(parts.turn), 1 / steps
        start_key, noise_key = jax.random.split(key)
        offsets = parts.box * parts.turn @ jax.random.uniform(start_key, (n, pairs), minval=-1)
        increments = dt**0.5 * parts.noise * jax.random.normal(noise_key, (steps, n, pairs))

        def advance(s: Any, given: Any) -> tuple[Any, Any]:
            t, noise = given
            u = self.policy(layers, t, s)
            shaken = s + jnp.concatenate([noise, -noise], axis=1)
            drift = parts.drift(s, u)
            after = shaken + 0.5 * dt * (drift + parts.drift(shaken + dt * drift, u))
            return after, 0.5 * dt * jnp.sum(u * u + parts.running_cost(s) + parts.running_cost(after))

        end, running = jax.lax.scan(
            advance, jnp.tile(parts.start + offsets, 2), (dt * (jnp.arange(steps) + 0.5), increments)
        )
        return (running.sum() + parts.terminal_cost(end).sum()) / self.tuning.paths

    def optimise(self, key: Any, iterations: Any) -> Any:
        layers_key, paths_key = jax.random.split(key)
        return adam(self.loss, self.first_layers(layers_key), paths_key, iterations, self.tuning.rate)
