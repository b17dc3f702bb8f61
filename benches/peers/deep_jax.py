"""Algorithm 2 in JAX, compiled as a whole."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from algorithm_two import BOX, DT, PATHS, RATE, STEPS, SUBSTEPS, Losses, first_networks
from model import Array, Model

jax.config.update("jax_enable_x64", True)


def adam(loss: Callable[[Any], Any], state: Any) -> Any:
    parameters, mean, square, count = state
    gradient, count = jax.grad(loss)(parameters), count + 1
    mean = jax.tree.map(lambda old, new: 0.9 * old + 0.1 * new, mean, gradient)
    square = jax.tree.map(lambda old, new: 0.999 * old + 0.001 * new**2, square, gradient)
    rate = RATE * jnp.sqrt(1 - 0.999**count) / (1 - 0.9**count)
    return (
        jax.tree.map(lambda p, m, s: p - rate * m / (jnp.sqrt(s) + 1e-7), parameters, mean, square),
        mean,
        square,
        count,
    )


def trainer(model: Model, lowest_control: float, iterations: int, probes: Array) -> Callable[[], Array]:
    """Returns a function that trains, and gives the controls at `probes` at time 0.5."""
    losses, times = Losses(jnp, model, lowest_control), (DT * np.arange(STEPS))[:, None, None]

    def draw(control: Any, key: Any) -> Any:
        start_key, noise_key = jax.random.split(key)
        increments = DT**0.5 * jax.random.normal(noise_key, (STEPS, PATHS, 1))
        start = jax.random.uniform(start_key, (PATHS, len(model.a)), minval=-BOX, maxval=BOX)
        return losses.simulate(control, start, increments), increments

    def fit_adjoint(state: Any, batch: Any) -> tuple[Any, None]:
        return adam(lambda networks: losses.adjoint_loss(networks, times, *batch), state), None

    def fit_control(state: Any, batch: Any) -> tuple[Any, None]:
        return adam(lambda control: losses.control_loss(control, times, *batch), state), None

    def iterate(states: Any, key: Any) -> tuple[Any, None]:
        # The control is fixed for the whole iteration, so all of its paths are drawn at once.
        first, second = (jax.vmap(partial(draw, states[1][0]))(keys) for keys in jax.random.split(key, (2, SUBSTEPS)))
        adjoint = jax.lax.scan(fit_adjoint, states[0], first)[0]
        targets = jax.vmap(partial(losses.target, adjoint[0], times))(*second)
        return (adjoint, jax.lax.scan(fit_control, states[1], (second[0][0], targets))[0]), None

    def train(networks: Any, key: Any) -> Any:
        zeros = partial(jax.tree.map, jnp.zeros_like)
        states = tuple((part, zeros(part), zeros(part), 0.0) for part in (networks[:2], networks[2]))
        control = jax.lax.scan(iterate, states, jax.random.split(key, iterations))[0][1][0]
        return losses.project(losses.apply(control, 0.5, probes))

    compiled, networks = jax.jit(train), first_networks(model, 10)
    return lambda: np.asarray(compiled(networks, jax.random.key(0)))
