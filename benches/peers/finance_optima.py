"""The optimal feedback of each raced problem. States and controls have a row for each coordinate."""

from collections.abc import Callable

import numpy as np
from model import Array
from problem_file import ProblemFile
from scipy.integrate import solve_ivp
from scipy.special import ndtr

Feedback = Callable[[float, Array], Array]


def backward(horizon: float, size: int, slope: Callable[..., list[float]]) -> Callable[[float], Array]:
    """Solves `y' = slope(*y)` in the time that is left, from zero, and returns `y` by calendar time."""
    solved = solve_ivp(
        lambda _, y: slope(*y), (0, horizon), np.zeros(size), "DOP853", dense_output=True, rtol=1e-11, atol=1e-13
    )
    return lambda t: np.asarray(solved.sol(horizon - t))


def merton(file: ProblemFile) -> Feedback:
    p = file.parameters
    return lambda t, x: np.full_like(x, (p.mu - p.r) / (p.gamma * p.sigma**2))


def consumption(file: ProblemFile) -> Feedback:
    p = file.parameters
    investment = merton(file)
    growth = p.r + (p.mu - p.r) ** 2 / (2 * p.gamma * p.sigma**2)
    rate = (p.beta - (1 - p.gamma) * growth) / p.gamma

    def feedback(t: float, x: Array) -> Array:
        discount = np.exp(-rate * (file.horizon - t))
        annuity = discount + (1 - discount) / rate
        return np.concatenate([investment(t, x), np.full_like(x, 1 / annuity)])

    return feedback


def heston(file: ProblemFile) -> Feedback:
    """The value is the utility times `exp(a + b v)`."""
    p = file.parameters

    def share(b: float) -> float:
        return float((p.lam + p.rho * p.xi * b) / p.gamma)

    def slope(b: float) -> list[float]:
        return [(p.xi * b) ** 2 / 2 - p.kappa * b + (1 - p.gamma) * p.gamma * share(b) ** 2 / 2]

    coefficients = backward(file.horizon, 1, slope)
    return lambda t, x: np.full_like(x[:1], share(coefficients(t)[0]))


def kim_omberg(file: ProblemFile) -> Feedback:
    """The value is the utility times `exp(a + b s + c s² / 2)`."""
    p = file.parameters
    tilt = (1 - p.gamma) / p.gamma
    covariance = p.rho * p.xi

    def slope(b: float, c: float) -> list[float]:
        return [
            p.kappa * (p.mean * c - b) + p.xi**2 * b * c + tilt * covariance * b * (1 + covariance * c),
            (p.xi * c) ** 2 - 2 * p.kappa * c + tilt * (1 + covariance * c) ** 2,
        ]

    coefficients = backward(file.horizon, 2, slope)

    def feedback(t: float, x: Array) -> Array:
        b, c = coefficients(t)
        return np.asarray((x[1:] + covariance * (b + c * x[1:])) / (p.gamma * p.sigma))

    return feedback


def call_hedge(file: ProblemFile) -> Feedback:
    """The Black–Scholes delta plus Merton's holding."""
    p = file.parameters

    def feedback(t: float, x: Array) -> Array:
        deviation = p.sigma * np.sqrt(file.horizon - t)
        delta = ndtr(np.log(x[:1] / p.K) / deviation + deviation / 2)
        return np.asarray(delta + p.mu / (p.a * p.sigma**2 * x[:1]))

    return feedback


def scott(file: ProblemFile) -> Feedback:
    """The factors are independent of the assets, so there is nothing to hedge."""
    return lambda t, x: np.asarray(file.numbered("lam") * x[1:] / file.parameters.a)
