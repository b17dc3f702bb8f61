"""LQ-PGM in NumPy, and the algebraic Riccati equation in SciPy."""

import numpy as np
from model import Array, Model
from scipy.interpolate import make_interp_spline
from scipy.linalg import schur, solve_continuous_are


def through_grid(values: Array, times: Array) -> Array:
    """Interpolates values at equally spaced times from 0 to 1."""
    between: Array = make_interp_spline(np.linspace(0, 1, len(values)), values, k=min(len(values) - 1, 7))(times)
    return between


def lq_pgm(model: Model, step_size: float, steps: int, iterations: int) -> Array:
    """The gains at equally spaced times. An iteration solves the adjoint by RK4, with a spline through them."""
    a, b, c, d, q, s, r, g = model
    gains, adjoints, dt = np.zeros((steps + 1, *s.shape)), np.empty((steps + 1, *g.shape)), 1.0 / steps
    adjoints[steps] = g
    to_middles = through_grid(np.eye(steps + 1), (np.arange(steps) + 0.5) * dt)

    def slope(y: Array, drift: Array, noise: Array, source: Array) -> Array:
        return y @ drift + a.T @ y + c.T @ (y @ noise) + source

    for _ in range(iterations):
        closed = (a + b @ gains, c + d @ gains, q + s.T @ gains)
        middles = [np.tensordot(to_middles, part, 1) for part in closed]
        for i in range(steps, 0, -1):
            y, middle = adjoints[i], [part[i - 1] for part in middles]
            k1 = slope(y, *(part[i] for part in closed))
            k2 = slope(y + 0.5 * dt * k1, *middle)
            k3 = slope(y + 0.5 * dt * k2, *middle)
            k4 = slope(y + dt * k3, *(part[i - 1] for part in closed))
            adjoints[i - 1] = y + dt / 6 * (k1 + 2 * (k2 + k3) + k4)
        gains -= step_size * (b.T @ adjoints + d.T @ (adjoints @ closed[1]) + r @ gains + s)
    return gains


def algebraic_by_pencil(model: Model, balanced: bool) -> Array:
    """P, as the library function finds it."""
    p: Array = solve_continuous_are(model.a, model.b, model.q, model.r, balanced=balanced)
    return p


def algebraic_by_schur(model: Model) -> Array:
    """P by Laub's method, which needs a well-conditioned R."""
    n, reach = len(model.a), model.b @ np.linalg.solve(model.r, model.b.T)
    _, basis, _ = schur(np.block([[model.a, -reach], [-model.q, -model.a.T]]), sort="lhp", check_finite=False)
    p: Array = np.linalg.solve(basis[:n, :n].T, basis[n:, :n].T)
    return (p + p.T) / 2
