"""An American put on the mean of correlated prices, by Longstaff and Schwartz's regression.

The continuation value is a cubic spline of the mean. Its first two derivatives give a martingale, which is a control
variate for the lower bound and gives the dual upper bound without nested paths.
"""

from dataclasses import dataclass

import numpy as np
from model import Array

KNOTS = np.linspace(-2.0, 2.0, 7)
# Beyond so many standard deviations there are too few paths to fit, and the value goes on as a line.
REACH = 3.0


@dataclass(frozen=True)
class Basket:
    """Every price and the strike are 1 at the start, and the horizon is 1."""

    volatilities: Array
    correlation: float
    interest: float

    def covariance(self) -> Array:
        correlations = self.correlation + (1 - self.correlation) * np.eye(len(self.volatilities))
        return correlations * np.outer(self.volatilities, self.volatilities)

    def step(self, prices: Array, dt: float, rng: np.random.Generator) -> Array:
        """A column for each path, in antithetic pairs."""
        half = np.linalg.cholesky(self.covariance() * dt) @ rng.standard_normal((len(prices), prices.shape[1] // 2))
        drift = (self.interest - self.volatilities[:, None] ** 2 / 2) * dt
        moved: Array = prices * np.exp(drift + np.hstack([half, -half]))
        return moved


@dataclass(frozen=True)
class Continuation:
    centre: float
    spread: float
    weights: Array

    def at(self, mean: Array) -> tuple[Array, Array, Array]:
        """The value, its slope and its curvature."""
        free = (mean - self.centre) / self.spread
        z = free.clip(-REACH, REACH)
        hinges = np.maximum(z - KNOTS[:, None], 0)
        cubic, own, squares = np.polynomial.Polynomial(self.weights[:4]), self.weights[4:], hinges * hinges
        slope = cubic.deriv()(z) + 3 * own @ squares
        curvature = (cubic.deriv(2)(z) + 6 * own @ hinges) * (z == free)
        return cubic(z) + own @ (squares * hinges) + slope * (free - z), slope / self.spread, curvature / self.spread**2


def regress(mean: Array, cash: Array) -> Continuation:
    centre, spread = float(mean.mean()), float(mean.std())
    z = (mean - centre) / spread
    hinges = np.maximum(z - KNOTS[:, None], 0)
    features = np.vstack([np.ones_like(z), z, z * z, z * z * z, hinges * hinges * hinges])
    return Continuation(centre, spread, np.linalg.lstsq(features @ features.T, features @ cash)[0])


def advance(basket: Basket, prices: Array, dt: float, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The next prices, and two terms of mean zero: the surprise in their mean, and that in its square."""
    growth, moved = np.exp(basket.interest * dt), basket.step(prices, dt, rng)
    surprise = moved.mean(axis=0) - growth * prices.mean(axis=0)
    variance = (prices * (np.expm1(basket.covariance() * dt) @ prices)).sum(axis=0) * (growth / len(prices)) ** 2
    return moved, surprise, (surprise * surprise - variance) / 2


def train(basket: Basket, dates: int, paths: int, rng: np.random.Generator) -> list[Continuation]:
    """One for each date before the last. The starting prices are spread, so that the first has a slope too."""
    prices, history = np.exp(0.05 * rng.standard_normal(paths)) * np.ones((len(basket.volatilities), 1)), []
    for _ in range(dates):
        mean = prices.mean(axis=0)
        prices, first, second = advance(basket, prices, 1 / dates, rng)
        history.append((mean, first, second))
    cash, fits = np.maximum(1 - prices.mean(axis=0), 0), []
    discount = np.exp(-basket.interest / dates)
    for mean, first, second in reversed(history):
        fits.append(regress(mean, discount * cash))
        value, slope, curvature = fits[-1].at(mean)
        # Hedged cash has the same mean, and far less noise.
        cash = np.where(
            1 - mean > np.maximum(value, 0), 1 - mean, discount * (cash - slope * first - curvature * second)
        )
    return fits[::-1]


def interval(basket: Basket, dates: int, paths: int) -> tuple[float, float]:
    """The lower and the upper bound on the price, each moved out by two standard errors."""
    rng = np.random.default_rng(0)
    prices, martingale = np.ones((len(basket.volatilities), paths)), np.zeros(paths)
    lower, upper = np.full(paths, np.nan), np.zeros(paths)
    for date, fit in enumerate(train(basket, dates, paths, rng)):
        mean, discount = prices.mean(axis=0), np.exp(-basket.interest * date / dates)
        value, slope, curvature = fit.at(mean)
        hedged = discount * (1 - mean) - martingale
        lower = np.where(np.isnan(lower) & (1 - mean > np.maximum(value, 0)), hedged, lower)
        upper = np.where(mean < 1, np.maximum(upper, hedged), upper)
        prices, first, second = advance(basket, prices, 1 / dates, rng)
        martingale += discount * np.exp(-basket.interest / dates) * (slope * first + curvature * second)
    hedged = np.exp(-basket.interest) * np.maximum(1 - prices.mean(axis=0), 0) - martingale
    bounds = np.where(np.isnan(lower), hedged, lower), np.maximum(upper, hedged)
    low, high = (bound.reshape(2, -1).mean(axis=0) for bound in bounds)
    return low.mean() - 2 * low.std() / np.sqrt(len(low)), high.mean() + 2 * high.std() / np.sqrt(len(high))
