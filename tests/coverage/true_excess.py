"""How much more than the optimum a policy costs, in the parts' own units."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from command import Array
from convex_problem import Scalar
from dynamic_programme import Programme

# From times and rows of states to rows of controls.
Policy = Callable[[Array, Array], Array]
POINTS = 400
PATHS = 2048
TILTS = (-4.5, -3.0, -1.5, 1.5, 3.0, 4.5)


@dataclass(frozen=True)
class Excess:
    value: float
    error: float
    optimum: float


def middles(times: Array) -> Array:
    return (times[1:] + times[:-1]) / 2


def on_grid(part: Scalar, policy: Policy, times: Array) -> Excess:
    """For one state. The error is the change from a grid of half as many states."""
    found = []
    for points in (POINTS, 2 * POINTS):
        programme = Programme(part, times, points)
        states = np.tile(programme.grid, len(times) - 1)[:, None]
        controls = policy(np.repeat(middles(times), points), states).reshape(-1, points)
        found.append(programme.cost(controls) - programme.optimum())
    return Excess(found[1], abs(found[1] - found[0]), programme.optimum())


def tilts(parts: tuple[Scalar, ...], times: Array) -> Array:
    """Drifts of the noise, by step, tilt and part. Each is the likeliest way for one part to end some deviations out.

    A quarter of them are zero, which keeps every weight below 4.
    """
    shapes = np.exp(np.outer(middles(times) - 1, [part.reversion for part in parts]))
    shapes /= np.sqrt(np.diff(times) @ shapes**2)
    sizes = np.concatenate([size * np.eye(len(parts)) for size in (0.0, 0.0, *TILTS)])
    drifts: Array = shapes[:, None, :] * sizes
    return drifts


def along_paths(parts: tuple[Scalar, ...], policy: Policy, times: Array) -> Excess:
    """For several states: the regret on importance-sampled paths. The error is three standard errors."""
    programmes = [Programme(part, times, 2 * POINTS) for part in parts]
    source = np.random.default_rng(0)
    drifts = tilts(parts, times)
    chosen = source.integers(drifts.shape[1], size=PATHS)
    log_likelihoods = np.zeros((PATHS, drifts.shape[1]))
    z = np.tile([part.start for part in parts], (PATHS, 1))
    losses = np.zeros(PATHS)
    for k, (t, dt) in enumerate(zip(middles(times), np.diff(times), strict=True)):
        u = policy(np.full(PATHS, t), z)
        dw = np.sqrt(dt) * source.standard_normal(z.shape) + drifts[k, chosen] * dt
        weights = 1 / np.exp(log_likelihoods).mean(axis=1)
        for i, part in enumerate(parts):
            losses += weights * programmes[i].regret(k, z[:, i], u[:, i])
            z[:, i] += (u[:, i] - part.reversion * z[:, i]) * dt + part.noise(z[:, i]) * dw[:, i]
        log_likelihoods += dw @ drifts[k].T - (drifts[k] ** 2).sum(axis=1) * dt / 2
    optimum = sum(programme.optimum() for programme in programmes)
    return Excess(float(losses.mean()), float(3 * losses.std() / PATHS**0.5), optimum)


def excess(parts: tuple[Scalar, ...], policy: Policy, times: Array) -> Excess:
    return on_grid(parts[0], policy, times) if len(parts) == 1 else along_paths(parts, policy, times)
