"""A grid of one state that reaches far into the tails, and interpolation on it."""

import numpy as np
from command import Array
from convex_problem import Scalar


def state_grid(part: Scalar, points: int) -> Array:
    """Even in the state, or in its logarithm under proportional noise, and denser around each threshold."""
    even = np.linspace(-1, 1, 100 * points)
    if deviation := part.proportional:
        # A quadratic cost has its mean from two deviations out, and the grid goes six further.
        reach = deviation * (2 * deviation + 6) - deviation**2 / 2 + 4
        states = 0.2 * np.sinh(reach * even)
    else:
        states = 12 * part.additive * even
    rank = even.copy()
    for term in part.terminal + part.running:
        if term.shape not in ("quadratic", "exponential"):
            width = 0.05 * part.noise(np.array(term.centre))
            rank += 0.1 * np.arcsinh(np.arcsinh((states - term.centre) / width))
    return np.interp(np.linspace(rank[0], rank[-1], points), rank, states)


class Cubic:
    """The cubic through the four nearest points. Lines would add a diffusion that fattens the tails."""

    def __init__(self, grid: Array, values: Array) -> None:
        self.grid = grid
        self.differences = [values]
        for order in (1, 2, 3):
            self.differences.append(np.diff(self.differences[-1]) / (grid[order:] - grid[:-order]))

    def __call__(self, z: Array) -> Array:
        grid, slopes = self.grid, self.differences[1]
        inside = np.clip(z, grid[0], grid[-1])
        first = np.clip(np.searchsorted(grid, inside) - 2, 0, len(grid) - 4)
        value = self.differences[3][first]
        for order in (2, 1, 0):
            value = self.differences[order][first] + (inside - grid[order:][first]) * value
        # Straight beyond the ends, which keeps a convex function convex.
        extended: Array = value + (z - inside) * np.where(z < inside, slopes[0], slopes[-1])
        return extended
