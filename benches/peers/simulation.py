"""Euler-Maruyama with costs from a state of ones, in NumPy and in compiled JAX. Each path is a column."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from model import Array, Model

jax.config.update("jax_enable_x64", True)


Control = Callable[[Any, Any], tuple[Any, Any]]
"""Takes the time and the states, and returns the controls and the running costs."""


def linear_control(model: Model, gain: Array) -> Control:
    def control(t: Any, x: Any) -> tuple[Any, Any]:
        u = gain @ x
        return u, 0.5 * (x * (model.q @ x)).sum(axis=0) + (u * (model.s @ x + 0.5 * model.r @ u)).sum(axis=0)

    return control


def network_control(parameters: Array, n: int, width: int) -> Control:
    """The paper's network with ppgm's parameters, and a cost that is not quadratic."""
    sizes = [width * (n + 1), width, width * width, width, n * width]
    first, first_bias, second, second_bias, last, last_bias = (
        part.reshape(rows, -1)
        for part, rows in zip(np.split(parameters, np.cumsum(sizes)), [width] * 4 + [n] * 2, strict=True)
    )

    def control(t: Any, x: Any) -> tuple[Any, Any]:
        hidden = jax.numpy.tanh(first[:, 1:] @ (x / 10) + first[:, :1] * (2 * t - 1) + first_bias)
        u = last @ jax.numpy.tanh(second @ hidden + second_bias) + last_bias
        return u, 0.5 * (u * u).sum(axis=0) + jax.numpy.sqrt(1 + (x * x).sum(axis=0))

    return control


def advance(model: Model, control: Control, t: Any, dt: float, x: Any, cost: Any, increments: Any) -> tuple[Any, Any]:
    u, running = control(t, x)
    return x + dt * (model.a @ x + model.b @ u) + (model.c @ x + model.d @ u) * increments, cost + dt * running


def mean_cost(model: Model, x: Any, cost: Any) -> Any:
    return (cost + 0.5 * (x * (model.g @ x)).sum(axis=0)).mean()


def with_numpy(model: Model, control: Control, paths: int, steps: int) -> Callable[[], float]:
    def run() -> float:
        random, x, cost = np.random.default_rng(0), np.ones((len(model.a), paths)), np.zeros(paths)
        for step in range(steps):
            x, cost = advance(
                model, control, step / steps, 1 / steps, x, cost, random.standard_normal(paths) / steps**0.5
            )
        return float(mean_cost(model, x, cost))

    return run


def with_jax(model: Model, control: Control, paths: int, steps: int) -> Callable[[], float]:
    def step(carried: tuple[Any, Any], at: tuple[Any, Any]) -> tuple[tuple[Any, Any], None]:
        return advance(
            model, control, at[0], 1 / steps, *carried, jax.random.normal(at[1], (paths,)) / steps**0.5
        ), None

    def simulate(key: Any) -> Any:
        start = (jax.numpy.ones((len(model.a), paths)), jax.numpy.zeros(paths))
        return mean_cost(model, *jax.lax.scan(step, start, (np.arange(steps) / steps, jax.random.split(key, steps)))[0])

    compiled = jax.jit(simulate)
    return lambda: float(compiled(jax.random.key(0)))
