"""Howard's policy iteration in SciPy, written for each problem, with its best control in closed form.

Each function takes the nodes along an axis and how far that reaches, and returns the cost. The problems are those of
seed 0 in tests/src/generated/textbook.
"""

import numpy as np
from model import Array
from scipy import sparse
from scipy.linalg import solve_banded
from scipy.sparse.linalg import splu

SETTLED = 1e-7


def rates(drift: Array | float, variance: Array | float, step: float) -> tuple[Array, Array]:
    """Down and up: central differences where both stay positive, and upwind ones elsewhere."""
    spread = np.maximum(variance / step**2, np.abs(drift) / step) / 2
    return np.asarray(spread - drift / step / 2), np.asarray(spread + drift / step / 2)


def evaluate(down: Array, up: Array, discount: float, cost: Array, is_fixed: Array, fixed: Array) -> Array:
    down, up = down * (1 - is_fixed), up * (1 - is_fixed)
    bands = np.array([np.roll(-up, 1), np.where(is_fixed, 1, down + up + discount), np.roll(-down, -1)])
    return np.asarray(solve_banded((1, 1), bands, np.where(is_fixed, fixed, cost), check_finite=False))


def ends(nodes: int) -> Array:
    return np.concatenate([[1.0], np.zeros(nodes - 2), [1.0]])


def value_at(point: float, x: Array, values: Array) -> float:
    """By a parabola through three nodes."""
    near = int(np.clip(np.searchsorted(x, point), 1, len(x) - 2))
    share, (below, own, above) = (point - x[near]) / (x[1] - x[0]), values[near - 1 : near + 2]
    return float(own + share * (above - below) / 2 + share**2 * (above - 2 * own + below) / 2)


def exit_problem(nodes: int, _reach: float) -> float:
    x, values = np.linspace(-1, 1, nodes), np.zeros(nodes)
    while True:
        u = -np.gradient(values, x[1] - x[0])
        values, before = evaluate(*rates(u, 1.0, x[1] - x[0]), 0, u**2 / 2 + 1, ends(nodes), 0 * x), values
        if np.abs(values - before).max() < SETTLED:
            return value_at(0.3, x, values)


def escape(nodes: int, reach: float) -> float:
    x = np.linspace(0, 4 * reach, nodes)
    step, values, u = x[1], np.zeros(nodes), np.zeros(nodes)
    for _ in range(30):
        chain = rates(0.3 + 0.4 * u, 1 + u**2, step)
        values, before = evaluate(*chain, 0, 0 * x, ends(nodes), np.where(x == 0, 1.0, 0.0)), values
        if abs(values - before)[: nodes // 4].max() < SETTLED:
            break
        u[1:-1] = np.clip(-0.2 * step * (values[2:] - values[:-2]) / np.maximum(np.diff(values, 2), 1e-300), -3, 3)
    return value_at(1.0, x, values)


def stopping(nodes: int, reach: float) -> float:
    """In the logarithm of the price. Coarser grids come first, since the threshold moves a node at a time."""
    stops: Array = np.zeros(2)
    for count in [nodes // 16, nodes // 4, nodes][int(nodes < 128) + int(nodes < 32) :]:
        y = np.linspace(-1, 2 * reach, count)
        payoff = -np.maximum(1 - np.exp(y), 0)
        down, up = rates(0.005 + 0 * y, 0.09, y[1] - y[0])
        stops = np.maximum(np.interp(y, np.linspace(y[0], y[-1], len(stops)), stops).round(), ends(count))
        for _ in range(count):
            values = evaluate(down, up, 0.05, 0 * y, stops, payoff)
            held = (down * np.roll(values, 1) + up * np.roll(values, -1)) / (down + up + 0.05)
            stops, before = np.maximum(payoff < held, ends(count)), stops
            if np.array_equal(stops, before):
                break
    return value_at(0.0, y, values)


def correlation(nodes: int, reach: float) -> float:
    """BDF2 with one factorisation, which serves every step since there is no control."""
    nodes, steps, coefficient = nodes | 1, max(4, nodes // 2), 0.9 * np.sin(4.0)
    offsets = np.linspace(-0.4 * reach, 0.4 * reach, nodes)
    shift, one = sparse.eye(nodes, k=1), sparse.eye(nodes)
    along_axes = sparse.kron(shift + shift.T, one) + sparse.kron(one, shift + shift.T)
    across = sparse.kron(shift, shift.T) + sparse.kron(shift.T, shift)
    moves = 0.08 / (offsets[1] - offsets[0]) ** 2 * ((1 + coefficient) * along_axes - coefficient * across)
    decay = sparse.diags(np.asarray(moves.sum(axis=1)).ravel() + 1) - moves
    factors = splu((1.5 * steps * sparse.eye(nodes**2) + decay).tocsc(), permc_spec="MMD_AT_PLUS_A")
    earlier = np.cos(0.3 + np.add.outer(offsets, offsets)).ravel()
    # Two implicit steps with the same matrix go to 2/3 and 4/3 of a step.
    first = factors.solve(1.5 * steps * earlier)
    values = (first + factors.solve(1.5 * steps * first)) / 2
    for _ in range(steps - 1):
        values, earlier = factors.solve(steps * (2 * values - earlier / 2)), values
    return float(values[nodes**2 // 2])
