"""The Riccati equation in SciPy, and LQ-PGM in NumPy."""

import numpy as np
from model import Array, Model
from scipy.integrate import solve_ivp


def riccati(model: Model) -> Array:
    """P at time 0, by DOP853."""
    a, b, c, d, q, s, r, g = model

    def slope(_: float, flat: Array) -> Array:
        p = flat.reshape(g.shape)
        pa, pc = p @ a, p @ c
        coupling = b.T @ p + d.T @ pc + s
        change: Array = pa + pa.T + c.T @ pc + q - coupling.T @ np.linalg.solve(r + d.T @ p @ d, coupling)
        return change.ravel()

    end: Array = solve_ivp(slope, (0.0, 1.0), g.ravel(), method="DOP853", rtol=1e-8, atol=1e-10).y[:, -1]
    return end.reshape(g.shape)


def lq_pgm(model: Model, step_size: float, steps: int = 50, tolerance: float = 1e-6) -> Array:
    """The gain at time 0. Each iteration solves the adjoint by RK4, with the gain linear between the grid's times."""
    a, b, c, d, q, s, r, g = model
    gains, adjoints, dt = np.zeros((steps + 1, *s.shape)), np.empty((steps + 1, *g.shape)), 1.0 / steps
    adjoints[steps] = g

    def slope(y: Array, drift: Array, noise: Array, source: Array) -> Array:
        return y @ drift + a.T @ y + c.T @ (y @ noise) + source

    while True:
        closed = (a + b @ gains, c + d @ gains, q + s.T @ gains)
        for i in range(steps, 0, -1):
            y, middle = adjoints[i], [0.5 * (part[i] + part[i - 1]) for part in closed]
            k1 = slope(y, *(part[i] for part in closed))
            k2 = slope(y + 0.5 * dt * k1, *middle)
            k3 = slope(y + 0.5 * dt * k2, *middle)
            k4 = slope(y + dt * k3, *(part[i - 1] for part in closed))
            adjoints[i - 1] = y + dt / 6 * (k1 + 2 * (k2 + k3) + k4)
        gradient = b.T @ adjoints + d.T @ (adjoints @ closed[1]) + r @ gains + s
        if np.abs(gradient).max() <= tolerance * np.abs(gains).max():
            first: Array = gains[0]
            return first
        gains -= step_size * gradient
