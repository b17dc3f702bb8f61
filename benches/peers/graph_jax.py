"""The models of `benches/src/bin/graph/models.rs` in compiled JAX: simulation, and Algorithm 2 with autodiff.

Each path is a column.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from algorithm_two import DT, PATHS, STEP_SIZE, STEPS, SUBSTEPS
from deep_jax import adam

RATE, AVERSION = 0.02, 4.0
SIMULATED_PATHS, SIMULATED_STEPS, INVESTED = 16_384, 100, 0.5
ITERATIONS, WIDTH = 4, 10
KEPT_DISTANCE = 0.01
"""The least share of its distance from zero that a state keeps in a step, as in ppgm."""


class Model(NamedTuple):
    start: list[float]
    controls: int
    noises: int
    drift: Callable[[Any, Any], Any]
    diffusion: Callable[[Any, Any], Any]
    """Indexed by state, Brownian motion and path."""


def heston() -> Model:
    def drift(x: Any, u: Any) -> Any:
        return jnp.stack([x[0] * (RATE + 2.0 * x[1] * u[0]), 2.0 * (0.04 - x[1])])

    def diffusion(x: Any, u: Any) -> Any:
        factor = np.linalg.cholesky([[1.0, -0.7], [-0.7, 1.0]])
        volatility = jnp.sqrt(x[1])
        return jnp.stack([x[0] * u[0] * volatility, 0.35 * volatility])[:, None] * factor[:, :, None]

    return Model([1.0, 0.04], 1, 2, drift, diffusion)


def assets() -> Model:
    volatilities, index = np.linspace(0.15, 0.35, 20), np.arange(20)
    loadings = volatilities[:, None] * np.linalg.cholesky(0.6 ** np.abs(index[:, None] - index))
    return Model(
        start=[1.0],
        controls=20,
        noises=20,
        drift=lambda x, u: x * (RATE + (0.1 * volatilities) @ u),
        diffusion=lambda x, u: (x * (loadings.T @ u))[None],
    )


def disutility(x: Any) -> Any:
    return x[0] ** int(1 - AVERSION) / (AVERSION - 1)


def advance(model: Model, dt: float, x: Any, u: Any, increments: Any) -> Any:
    moved = x + dt * model.drift(x, u) + (model.diffusion(x, u) * increments).sum(axis=1)
    return jnp.maximum(moved, KEPT_DISTANCE * x)


def starts(model: Model, paths: int) -> Any:
    return jnp.tile(jnp.array(model.start)[:, None], paths)


def simulation(model: Model) -> Callable[[], tuple[float, float]]:
    """Returns a function that gives the cost of equal shares, and its standard error."""
    dt = 1 / SIMULATED_STEPS

    def simulate(key: Any, gain: Any) -> Any:
        def step(x: Any, key: Any) -> tuple[Any, None]:
            increments = dt**0.5 * jax.random.normal(key, (model.noises, SIMULATED_PATHS))
            return advance(model, dt, x, gain @ x + INVESTED / model.controls, increments), None

        ends = jax.lax.scan(step, starts(model, SIMULATED_PATHS), jax.random.split(key, SIMULATED_STEPS))[0]
        return disutility(ends).mean(), disutility(ends).std() / SIMULATED_PATHS**0.5

    compiled = jax.jit(simulate)

    def run() -> tuple[float, float]:
        mean, error = compiled(jax.random.key(0), np.zeros((model.controls, len(model.start))))
        return float(mean), float(error)

    return run


def first_network(states: int, outputs: int) -> Any:
    random = np.random.default_rng(outputs)
    shapes = [(WIDTH, states + 1), (WIDTH, WIDTH), (outputs, WIDTH)]
    return [(random.uniform(-1, 1, shape) * (6 / sum(shape)) ** 0.5, np.zeros((shape[0], 1))) for shape in shapes]


def apply(network: Any, t: Any, x: Any) -> Any:
    (first, first_bias), (second, second_bias), (last, last_bias) = network
    hidden = jnp.tanh(first[:, :1] * (2 * t - 1) + first[:, 1:] @ x + first_bias)
    return last @ jnp.tanh(second @ hidden + second_bias) + last_bias


def training(model: Model) -> Callable[[], float]:
    """Returns a function that runs `ITERATIONS` iterations, and gives the first control at the start."""
    n, times = len(model.start), (DT * np.arange(STEPS))[:, None, None]

    def draw(control: Any, key: Any) -> Any:
        increments = DT**0.5 * jax.random.normal(key, (STEPS, model.noises, PATHS))
        states, controls = [starts(model, PATHS)], []
        for step in range(STEPS):
            controls.append(apply(control, step * DT, states[-1]))
            states.append(advance(model, DT, states[-1], controls[-1], increments[step]))
        return jnp.stack(states), jnp.stack(controls), increments

    def hamiltonian(x: Any, u: Any, y: Any, z: Any) -> Any:
        return (y * model.drift(x, u)).sum() + (z * model.diffusion(x, u)).sum()

    def adjoint(networks: Any, x: Any, u: Any, increments: Any) -> tuple[Any, Any]:
        """Y at the horizon, and the Hamiltonian's slope in the control at each step."""
        y, slopes = apply(networks[0], 0.0, x[0]), []
        z = apply(networks[1], times, x[:-1]).reshape(STEPS, n, model.noises, PATHS)
        for step in range(STEPS):
            by_state, by_control = jax.grad(hamiltonian, (0, 1))(x[step], u[step], y, z[step])
            y = y - DT * by_state + (z[step] * increments[step]).sum(axis=1)
            slopes.append(by_control)
        return y, jnp.stack(slopes)

    def fit_adjoint(state: Any, batch: Any) -> tuple[Any, None]:
        wanted = jax.grad(lambda x: disutility(x).sum())(batch[0][-1])
        return adam(lambda networks: ((adjoint(networks, *batch)[0] - wanted) ** 2).sum() / PATHS, state), None

    def fit_control(state: Any, batch: Any) -> tuple[Any, None]:
        x, target = batch
        return adam(lambda control: ((apply(control, times, x) - target) ** 2).sum() / (PATHS * STEPS), state), None

    def iterate(states: Any, key: Any) -> tuple[Any, None]:
        first, second = (jax.vmap(partial(draw, states[1][0]))(keys) for keys in jax.random.split(key, (2, SUBSTEPS)))
        fitted = jax.lax.scan(fit_adjoint, states[0], first)[0]
        targets = second[1] - STEP_SIZE * jax.vmap(partial(adjoint, fitted[0]))(*second)[1]
        return (fitted, jax.lax.scan(fit_control, states[1], (second[0][:, :-1], targets))[0]), None

    def train(networks: Any, key: Any) -> Any:
        zeros = partial(jax.tree.map, jnp.zeros_like)
        states = tuple((part, zeros(part), zeros(part), 0.0) for part in (networks[:2], networks[2]))
        control = jax.lax.scan(iterate, states, jax.random.split(key, ITERATIONS))[0][1][0]
        return apply(control, 0.0, starts(model, 1))[0, 0]

    compiled = jax.jit(train)
    networks = [first_network(n, outputs) for outputs in (n, n * model.noises, model.controls)]
    return lambda: float(compiled(networks, jax.random.key(0)))
