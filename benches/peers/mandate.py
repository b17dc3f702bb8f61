"""A seeded market and mandate. Under log utility the best weights at each value of the factor solve a static QP."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from model import Array

HORIZON = 1.0
BUY, SELL = 0.004, 0.006
INDUSTRIES, REGIONS = 5, 3


@dataclass(frozen=True)
class Mandate:
    volatilities: Array
    correlation: Array
    premia: Array
    tilts: Array
    """What a unit of the factor adds to each premium. The factor's stationary deviation is 1."""
    holdings: Array
    cap: float
    sectors: Array
    """A row for each industry and for each region, so every asset is in two."""
    limits: Array

    @staticmethod
    def draw(assets: int) -> "Mandate":
        random = np.random.default_rng(assets)
        loadings = np.column_stack([random.uniform(0.5, 0.7, assets), random.uniform(-0.35, 0.35, (assets, 2))])
        correlation = loadings @ loadings.T
        np.fill_diagonal(correlation, 1.0)
        volatilities = random.uniform(0.15, 0.35, assets)
        index = np.arange(assets)
        industries = [index % INDUSTRIES == k for k in range(INDUSTRIES)]
        regions = [index * REGIONS // assets == k for k in range(REGIONS)]
        return Mandate(
            volatilities=volatilities,
            correlation=correlation,
            premia=volatilities * random.uniform(0.15, 0.3, assets),
            tilts=random.uniform(-0.01, 0.01, assets),
            holdings=np.full(assets, 1 / assets),
            cap=3 / assets,
            sectors=np.array(industries + regions, dtype=float),
            limits=np.array([0.23] * INDUSTRIES + [0.4] * REGIONS),
        )

    @property
    def covariance(self) -> Array:
        return np.asarray(self.correlation * np.outer(self.volatilities, self.volatilities))

    def violation(self, weights: Array) -> float:
        """Of the worst clause, by any row of `weights`."""
        excesses = [abs(weights.sum(axis=1) - 1), -weights, weights - self.cap, weights @ self.sectors.T - self.limits]
        return max(float(excess.max()) for excess in excesses)

    def problem(self, with_factor: bool) -> dict[str, Any]:
        """The problem file."""
        assets = len(self.premia)
        premia = [f"({a} + {b} * f)" if with_factor else f"{a}" for a, b in zip(self.premia, self.tilts, strict=True)]
        states = ["w"]
        drift = ["w * (" + " + ".join(f"{premium} * p{i}" for i, premium in enumerate(premia)) + ")"]
        diffusion = [[f"w * {volatility} * p{i}" for i, volatility in enumerate(self.volatilities)]]
        correlation = self.correlation
        if with_factor:
            states.append("f")
            drift.append("-f")
            diffusion = [diffusion[0] + ["0"], ["0"] * assets + ["sqrt(2)"]]
            correlation = np.pad(correlation, (0, 1))
            correlation[-1, -1] = 1.0
        n = len(states)
        return {
            "horizon": HORIZON,
            "model": {
                "states": states,
                "controls": [f"p{i}" for i in range(assets)],
                "drift": drift,
                "diffusion": diffusion,
                "correlation": correlation.tolist(),
                "terminal_cost": "-log(w)",
            },
            "domain": {"lower": [0, None][:n]},
            "initial": {"x0": [1, 0][:n], "lower": [0.8, -1.5][:n], "upper": [1.25, 1.5][:n]},
            "constraint": [
                {"kind": "simplex"},
                {"kind": "box", "upper": self.cap},
                {"kind": "polyhedron", "matrix": self.sectors.tolist(), "bounds": self.limits.tolist()},
            ],
            "penalty": {"kind": "fee", "holdings": self.holdings.tolist(), "buy": BUY, "sell": SELL},
        }
