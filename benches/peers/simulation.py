"""Euler-Maruyama with costs from a state of ones, in NumPy and in compiled JAX. Each path is a column."""

import timeit
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from model import Array, Model

jax.config.update("jax_enable_x64", True)


Terms = Callable[[Any, Any], tuple[Any, Any, Any]]
"""Takes a step's entry of the schedule and the states, and returns the drifts, diffusions and running costs."""


def linear_terms(model: Model) -> Terms:
    """The schedule holds the gains."""

    def terms(gain: Any, x: Any) -> tuple[Any, Any, Any]:
        u = gain @ x
        running = 0.5 * (x * (model.q @ x)).sum(axis=0) + (u * (model.s @ x + 0.5 * model.r @ u)).sum(axis=0)
        return model.a @ x + model.b @ u, model.c @ x + model.d @ u, running

    return terms


def closed_loop_terms(model: Model) -> Terms:
    """The same with the policy put into the model once a step, as ppgm does."""

    def terms(gain: Any, x: Any) -> tuple[Any, Any, Any]:
        cost = 0.5 * model.q + gain.T @ (model.s + 0.5 * model.r @ gain)
        return (model.a + model.b @ gain) @ x, (model.c + model.d @ gain) @ x, (x * (cost @ x)).sum(axis=0)

    return terms


def network_terms(model: Model, parameters: Array, width: int) -> Terms:
    """The schedule holds the times. The paper's network with ppgm's parameters, and a cost that is not quadratic."""
    n = len(model.a)
    sizes = [width * (n + 1), width, width * width, width, n * width]
    first, first_bias, second, second_bias, last, last_bias = (
        part.reshape(rows, -1)
        for part, rows in zip(np.split(parameters, np.cumsum(sizes)), [width] * 4 + [n] * 2, strict=True)
    )

    def terms(t: Any, x: Any) -> tuple[Any, Any, Any]:
        hidden = jax.numpy.tanh(first[:, 1:] @ (x / 10) + first[:, :1] * (2 * t - 1) + first_bias)
        u = last @ jax.numpy.tanh(second @ hidden + second_bias) + last_bias
        running = 0.5 * (u * u).sum(axis=0) + jax.numpy.sqrt(1 + (x * x).sum(axis=0))
        return model.a @ x + model.b @ u, model.c @ x + model.d @ u, running

    return terms


def advance(terms: Terms, entry: Any, dt: float, x: Any, cost: Any, normals: Any) -> tuple[Any, Any]:
    drift, diffusion, running = terms(entry, x)
    return x + dt * drift + diffusion * (dt**0.5 * normals), cost + dt * running


def mean_cost(model: Model, x: Any, cost: Any) -> Any:
    return (cost + 0.5 * (x * (model.g @ x)).sum(axis=0)).mean()


def with_numpy(model: Model, terms: Terms, schedule: Array, paths: int, blocks: int) -> Callable[[], float]:
    def simulate(random: np.random.Generator) -> float:
        x, cost = np.ones((len(model.a), paths)), np.zeros(paths)
        for entry in schedule:
            x, cost = advance(terms, entry, 1 / len(schedule), x, cost, random.standard_normal(paths))
        return float(mean_cost(model, x, cost))

    return lambda: sum(map(simulate, np.random.default_rng(0).spawn(blocks))) / blocks


def with_jax(model: Model, terms: Terms, schedule: Array, paths: int, blocks: int) -> Callable[[], float]:
    def step(carried: tuple[Any, Any], at: tuple[Any, Any]) -> tuple[tuple[Any, Any], None]:
        return advance(terms, at[0], 1 / len(schedule), *carried, jax.random.normal(at[1], (paths,))), None

    def simulate(key: Any) -> Any:
        start = (jax.numpy.ones((len(model.a), paths)), jax.numpy.zeros(paths))
        return mean_cost(model, *jax.lax.scan(step, start, (schedule, jax.random.split(key, len(schedule))))[0])

    compiled = jax.jit(lambda key: jax.lax.map(simulate, jax.random.split(key, blocks)).mean())
    return lambda: float(compiled(jax.random.key(0)))


Library = Callable[[Model, Terms, Array, int, int], Callable[[], float]]
"""Simulates a number of blocks, each of so many paths."""


def in_best_blocks(library: Library, model: Model, terms: Terms, schedule: Array, paths: int) -> Callable[[], float]:
    """Blocks that stay in the cache are faster, until the calls cost more than that saves."""
    counts = [blocks for blocks in (1, 4, 16, 64) if paths >= 512 * blocks]
    runs = [library(model, terms, schedule, paths // blocks, blocks) for blocks in counts]
    return min(runs, key=lambda run: min(timeit.repeat(run, number=1, repeat=2)))
