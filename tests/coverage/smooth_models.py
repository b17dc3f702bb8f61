"""Models with smooth coefficients and exact optimal costs."""

import math

import numpy as np
from chance import Chance
from command import Array, Json
from exact_model import Exact, integrate, problem_file


def riccati_optimum(file: Json) -> float:
    """For one noise with C and D, and a second that is additive, so that the value is x'Px / 2 plus a constant."""
    dynamics, (first, second) = file["dynamics"], file["dynamics"]["noise"]
    a, b, c, d, sigma = map(np.array, (dynamics["A"], dynamics["B"], first["C"], first["D"], second["sigma"]))
    q, r, g = (np.array(file["cost"][key]) for key in "QRG")

    def slope(y: Array) -> Array:
        p = y[:-1].reshape(a.shape)
        cross = b.T @ p + d.T @ p @ c
        rise = q + a.T @ p + p @ a + c.T @ p @ c - cross.T @ np.linalg.solve(r + d.T @ p @ d, cross)
        return np.append(rise, sigma @ p @ sigma / 2)

    y, x = integrate(slope, np.append(g, 0.0), file["horizon"]), np.array(file["initial"]["x0"])
    return float(x @ y[:-1].reshape(a.shape) @ x / 2 + y[-1])


def linear_quadratic(chance: Chance) -> Exact:
    n, m = chance.pick(1, 2, 3, 4), chance.pick(1, 2)
    scale = chance.log_uniform(0.01, 100)

    def diagonal(size: int) -> object:
        return np.diag([chance.log_uniform(0.1, 5) for _ in range(size)]).tolist()

    noise = [
        {"C": chance.matrix(n, n, chance.uniform(0, 0.8) / n), "D": chance.matrix(n, m, chance.uniform(0, 0.8))},
        {"sigma": chance.matrix(1, n, scale)[0]},
    ]
    file = {
        "horizon": chance.log_uniform(0.3, 3),
        "dynamics": {"A": chance.matrix(n, n, 1), "B": chance.matrix(n, m, 1.5), "noise": noise},
        "cost": {"Q": diagonal(n), "R": diagonal(m), "G": diagonal(n)},
        "initial": {"x0": chance.matrix(1, n, 2 * scale)[0]},
    }
    return Exact(file, riccati_optimum(file))


def merton(chance: Chance) -> Exact:
    horizon, wealth, rate = chance.log_uniform(0.25, 20), chance.log_uniform(0.01, 1000), chance.uniform(0, 0.06)
    sharpe, sigma = chance.uniform(0.1, 0.6), chance.uniform(0.1, 0.5)
    gamma = chance.pick(chance.uniform(0.5, 0.9), chance.uniform(1.3, 3), chance.uniform(3, 8))
    file = problem_file(
        horizon,
        {"w": wealth},
        {"r": rate, "sharpe": sharpe, "sigma": sigma, "gamma": gamma},
        drift=["w * (r + sharpe * sigma * u)"],
        diffusion=[["w * sigma * u"]],
        terminal_cost="-w^(1 - gamma) / (1 - gamma)",
    )
    file["domain"] = {"lower": 0}
    share = sharpe / (gamma * sigma)
    if chance.happens(0.4):
        file["constraint"], share = {"kind": "box", "lower": 0, "upper": 1}, min(share, 1)
    growth = rate + sharpe * sigma * share - gamma * (sigma * share) ** 2 / 2
    return Exact(file, -math.pow(wealth * math.exp(growth * horizon), 1 - gamma) / (1 - gamma))


def ornstein_uhlenbeck(chance: Chance) -> Exact:
    horizon, start = chance.log_uniform(0.2, 5), chance.uniform(-2, 2)
    kappa, sigma = chance.log_uniform(0.2, 10), chance.log_uniform(0.1, 3)
    mean = start * math.exp(-kappa * horizon)
    variance = -(sigma**2) * math.expm1(-2 * kappa * horizon) / (2 * kappa)
    rate = round(chance.uniform(0.3, 1.5) / math.sqrt(variance), 3)
    terminal, optimum = chance.pick(
        ("x^4", mean**4 + 6 * mean**2 * variance + 3 * variance**2),
        ("exp(rate * x)", math.exp(rate * mean + rate**2 * variance / 2)),
        ("cos(rate * x)", math.cos(rate * mean) * math.exp(-(rate**2) * variance / 2)),
    )
    file = problem_file(
        horizon,
        {"x": start},
        {"kappa": kappa, "sigma": sigma, "rate": rate},
        drift=["-kappa * x"],
        diffusion=[["sigma"]],
        running_cost="u^2 / 2",
        terminal_cost=terminal,
    )
    return Exact(file, optimum)


def geometric(chance: Chance) -> Exact:
    horizon, start, mu = chance.log_uniform(0.2, 10), chance.log_uniform(0.01, 100), chance.uniform(-0.2, 0.2)
    power = chance.pick(-1, 0.5, 1, 2, 3)
    sigma = round(chance.uniform(0.2, 1.5) / (max(abs(power), 1) * math.sqrt(horizon)), 4)
    file = problem_file(
        horizon,
        {"x": start},
        {"mu": mu, "sigma": sigma, "power": power},
        drift=["mu * x"],
        diffusion=[["sigma * x"]],
        running_cost="u^2 / 2",
        terminal_cost="x^power",
    )
    file["domain"] = {"lower": 0}
    return Exact(file, math.pow(start, power) * math.exp(power * (mu + (power - 1) * sigma**2 / 2) * horizon))
