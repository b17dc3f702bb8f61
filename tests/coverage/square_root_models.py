"""Models with a square root in their noise and exact optimal costs. Most violate Feller's condition."""

import math
from dataclasses import asdict, dataclass

import numpy as np
from chance import Chance
from command import Array, Json
from exact_model import Exact, integrate, problem_file


@dataclass(frozen=True)
class Reverting:
    """dv = kappa (theta - v) dt + xi sqrt(v) dW, or Jacobi's process, which has sqrt(v (1 - v))."""

    kappa: float
    theta: float
    xi: float
    start: float
    horizon: float

    def touches_zero(self) -> bool:
        return 2 * self.kappa * self.theta < self.xi**2

    def moments(self, jacobi: bool = False) -> Array:
        """The means of v and v² at the horizon, and that of the integral of v."""

        def slope(y: Array) -> Array:
            variance = self.xi**2 * (y[0] - jacobi * y[1])
            return np.array(
                [self.kappa * (self.theta - y[0]), 2 * self.kappa * (self.theta * y[0] - y[1]) + variance, y[0]]
            )

        return integrate(slope, np.array([self.start, self.start**2, 0]), self.horizon)

    def exponential(self, final: float, constant: float, linear: float = 0, quadratic: float = 0) -> float:
        """exp(A + B v), where B starts at `final` and its Riccati equation adds these terms to the process's own."""

        def slope(y: Array) -> Array:
            b = y[1]
            rise = constant + (linear - self.kappa) * b + (quadratic + self.xi**2 / 2) * b**2
            return np.array([self.kappa * self.theta * b, rise])

        a, b = integrate(slope, np.array([0, final]), self.horizon)
        return math.exp(a + b * self.start)


def reverting(chance: Chance, theta: float) -> Reverting:
    kappa = chance.log_uniform(0.3, 5)
    feller = chance.log_uniform(0.1, 1) if chance.happens(0.85) else chance.uniform(1, 4)
    xi, start = math.sqrt(2 * kappa * theta / feller), theta * chance.log_uniform(0.2, 2)
    return Reverting(kappa, theta, round(xi, 4), round(start, 5), chance.log_uniform(0.3, 5))


def with_control(chance: Chance, file: Json, optimum: float) -> float:
    """Adds a cost of control to the file, half of the time with a state of its own. Returns the new optimum."""
    model = file["model"]
    weight = float(f"{optimum:.2g}")
    model["running_cost"] += f" + {weight} * u^2 / 2"
    if chance.happens(0.5):
        return optimum
    start, sigma, horizon = chance.uniform(-1, 1), chance.uniform(0, 0.5), float(file["horizon"])
    model["diffusion"] = [[*row, 0] for row in model["diffusion"]] + [[0, sigma]]
    model["states"].append("y")
    model["drift"].append("u")
    model["terminal_cost"] += f" + {weight} * y^2 / 2"
    file["initial"]["x0"].append(start)
    for bounds in file["domain"].values():
        bounds.append(None)
    return optimum + weight * (start**2 / (1 + horizon) + sigma**2 * math.log1p(horizon)) / 2


def moment(chance: Chance, process: Reverting, jacobi: bool) -> Exact:
    index = chance.pick(0, 1, 2)
    file = problem_file(
        process.horizon,
        {"v": process.start},
        asdict(process),
        drift=["kappa * (theta - v)"],
        diffusion=[["xi * sqrt(v * (1 - v))" if jacobi else "xi * sqrt(v)"]],
        running_cost=("0", "0", "v")[index],
        terminal_cost=("v", "v^2", "0")[index],
    )
    file["domain"] = {"lower": [0], "upper": [1 if jacobi else None]}
    touches = process.touches_zero() or (jacobi and 2 * process.kappa * (1 - process.theta) < process.xi**2)
    return Exact(file, with_control(chance, file, float(process.moments(jacobi)[index])), touches)


def cir_moment(chance: Chance) -> Exact:
    return moment(chance, reverting(chance, chance.log_uniform(0.01, 10)), jacobi=False)


def jacobi_moment(chance: Chance) -> Exact:
    return moment(chance, reverting(chance, chance.uniform(0.05, 0.49)), jacobi=True)


def cir_laplace(chance: Chance) -> Exact:
    """The transform of the final state, or of its integral too, as in a bond's price."""
    process = reverting(chance, chance.log_uniform(0.01, 10))
    final = round(chance.log_uniform(0.3, 5) / process.theta, 4)
    rate = chance.pick(0.0, round(chance.log_uniform(0.3, 3) / (process.theta * process.horizon), 4))
    size = 2 if rate else 1
    file = problem_file(
        process.horizon,
        {"v": process.start, "area": 0} if rate else {"v": process.start},
        asdict(process),
        drift=["kappa * (theta - v)", "v"][:size],
        diffusion=[["xi * sqrt(v)"], [0]][:size],
        running_cost="0",
        terminal_cost=f"exp(-{final} * v - {rate} * area)" if rate else f"exp(-{final} * v)",
    )
    file["domain"] = {"lower": [0, None][:size]}
    return Exact(file, with_control(chance, file, process.exponential(-final, -rate)), process.touches_zero())


def heston_optimum(process: Reverting, r: float, lam: float, gamma: float, rho: float) -> float:
    """From a wealth of 1. The best share is (lam + rho xi B) / gamma."""
    k, hedge = (1 - gamma) / (2 * gamma), rho * process.xi
    factor = process.exponential(0, k * lam**2, 2 * k * lam * hedge, k * hedge**2)
    return -math.exp((1 - gamma) * r * process.horizon) * factor / (1 - gamma)


def heston(chance: Chance) -> Exact:
    process = reverting(chance, chance.uniform(0.02, 0.09))
    market = {
        "r": chance.uniform(0, 0.05),
        "lam": chance.uniform(0.5, 3),
        "gamma": chance.uniform(1.5, 8),
        "rho": chance.uniform(-0.9, 0.3),
    }
    file = problem_file(
        process.horizon,
        {"w": 1, "v": process.start},
        asdict(process) | market,
        drift=["w * (r + lam * v * u)", "kappa * (theta - v)"],
        diffusion=[["w * u * sqrt(v)", 0], [0, "xi * sqrt(v)"]],
        correlation=[[1, "rho"], ["rho", 1]],
        terminal_cost="-w^(1 - gamma) / (1 - gamma)",
    )
    file["domain"] = {"lower": [0, 0]}
    return Exact(file, heston_optimum(process, **market), process.touches_zero())
