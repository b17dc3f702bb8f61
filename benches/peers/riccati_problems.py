"""Linear-quadratic problems of several kinds, with exact controls that neither side of the race computes."""

from dataclasses import dataclass

import numpy as np
from model import Array, Model
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag, solve_continuous_are, solve_continuous_lyapunov

HORIZONS = {"paper": 1.0, "unstable": 2.0, "varying": 2.0, "long": 50.0, "stiff": 2.0}


@dataclass
class Problem:
    """The state's drift matrix is `a + sin(2πt) swing`."""

    model: Model
    swing: Array | None
    horizon: float
    times: Array
    states: Array
    """One in each column."""
    exact: Array
    """The optimal controls, by time, control and state."""

    def error(self, controls: Array) -> float:
        """The relative error at the worst time."""
        gaps = np.linalg.norm(controls.reshape(self.exact.shape) - self.exact, axis=(1, 2))
        return float(np.max(gaps / np.linalg.norm(self.exact, axis=(1, 2))))


def gain(model: Model, p: Array) -> Array:
    """Here and in `exact_gains`, the matrices may be stacks."""
    _, b, c, d, _, s, r, _ = model
    return np.asarray(-np.linalg.solve(r + d.mT @ p @ d, b.mT @ p + d.mT @ p @ c + s), dtype=np.float64)


def exact_gains(model: Model, swing: Array | float, horizon: float, times: Array) -> list[Array]:
    def slope(to_go: float, flat: Array) -> Array:
        p = flat.reshape(model.g.shape)
        k = gain(model, p)
        drift = model.a + np.sin(2 * np.pi * (horizon - to_go)) * swing + model.b @ k
        noise = model.c + model.d @ k
        half: Array = p @ drift + k.mT @ model.s + 0.5 * (noise.mT @ p @ noise + model.q + k.mT @ model.r @ k)
        return (half + half.mT).ravel()

    method = {"method": "LSODA", "lband": 3, "uband": 3} if model.g.ndim == 3 else {"method": "DOP853", "max_step": 0.5}
    solution = solve_ivp(slope, (0, horizon), model.g.ravel(), t_eval=horizon - times, rtol=1e-13, atol=1e-15, **method)
    return [gain(model, flat.reshape(model.g.shape)) for flat in solution.y.T]


def paper_model(size: int, random: np.random.Generator) -> Model:
    """Section 4.1.5."""

    def uniform(limit: float) -> Array:
        return random.uniform(-limit, limit, (size, size))

    def near_identity(limit: float) -> Array:
        noise = uniform(limit)
        return np.eye(size) + (noise + noise.T) / 2

    a, b, c, d = (uniform(0.25 / size) for _ in range(4))
    return Model(a, b, c, d, np.full((size, size), 0.2), uniform(0.5), near_identity(0.5 / size), near_identity(0.5))


def plants(kind: str, count: int, random: np.random.Generator) -> tuple[Model, Array]:
    """A stack of plants with two states and one control each, and their swings."""
    a, swing = np.zeros((2, count, 2, 2))
    b = np.tile([[0.0], [1.0]], (count, 1, 1))
    spring, damping = random.uniform(0.5, 2.0, count), random.uniform(0.1, 0.5, count)
    a[:, 0, 1] = 1.0
    a[:, 1, 0] = spring if kind == "unstable" else -spring
    a[:, 1, 1] = -np.geomspace(1e4, 10.0, count) if kind == "stiff" else -damping
    b[:, 0, 0] = kind == "stiff"
    swing[:, 1, 0] = 0.8 * spring * (kind == "varying")
    c, d = 0.2 * random.standard_normal(a.shape), 0.2 * random.standard_normal(b.shape)
    identity = np.tile(np.eye(2), (count, 1, 1))
    return Model(a, b, c, d, identity, np.zeros((count, 1, 2)), np.ones((count, 1, 1)), identity), swing


def finite_horizon(kind: str, size: int) -> Problem:
    """But for the paper's, it is small plants side by side, in rotated coordinates where every matrix is dense."""
    random, horizon = np.random.default_rng(1), HORIZONS[kind]
    times = horizon * (1 - np.sort(np.r_[np.geomspace(1e-4, 0.03, 12), np.linspace(0.047, 1, 20)]))
    states = random.standard_normal((size, 4))
    if kind == "paper":
        model = paper_model(size, random)
        return Problem(model, None, horizon, times, states, np.array(exact_gains(model, 0.0, horizon, times)) @ states)

    small, swing = plants(kind, size // 2, random)
    rotations = {rows: np.linalg.qr(random.standard_normal((rows * size // 2,) * 2)).Q for rows in (1, 2)}

    def rotated(stack: Array) -> Array:
        whole: Array = rotations[stack.shape[1]] @ block_diag(*stack) @ rotations[stack.shape[2]].T
        return whole

    model = Model(*map(rotated, small))._replace(q=np.eye(size), r=np.eye(size // 2), g=np.eye(size))
    exact = np.array([rotated(gains) @ states for gains in exact_gains(small, swing, horizon, times)])
    return Problem(model, rotated(swing) if kind == "varying" else None, horizon, times, states, exact)


def algebraic(size: int) -> Problem:
    """A Gaussian plant without noise, half of whose modes grow. SciPy's answer is polished by a step of Newton's."""
    random, controls = np.random.default_rng(1), size // 2
    a, b = (random.standard_normal((size, columns)) / np.sqrt(size) for columns in (size, controls))
    model = Model(a, b, 0 * a, 0 * b, np.eye(size), 0 * b.T, np.eye(controls), np.eye(size))
    p = solve_continuous_are(a, b, model.q, model.r)
    k = gain(model, p)
    p -= solve_continuous_lyapunov((a + b @ k).T, p @ a + a.T @ p + model.q - k.T @ k)
    states = random.standard_normal((size, 4))
    return Problem(model, None, 1.0, np.zeros(1), states, (gain(model, p) @ states)[None])
