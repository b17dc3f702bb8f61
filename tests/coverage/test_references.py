"""The references against closed forms."""

import math
from functools import partial

import numpy as np
import pytest
from chance import Chance
from command import Command
from convex_costs import Term, total
from convex_problem import Convex, Scalar, Units
from dynamic_programme import Programme
from rare_events import rotation
from smooth_models import riccati_optimum
from square_root_models import Reverting, heston_optimum
from true_excess import along_paths, on_grid

QUADRATIC = Term("quadratic", 1.0)
CIR = Reverting(kappa=1.5, theta=0.04, xi=0.8, start=0.07, horizon=2.0)


def even(steps):
    return np.linspace(0, 1, steps + 1)


def idle(times, states):
    return np.zeros_like(states)


@pytest.mark.parametrize(
    "penalty",
    [
        Term("hinge", 1000, 1.5),
        Term("squared hinge", 100, -1, -1),
        Term("softplus", 5, 2, 8),
        Term("exponential", 1, 1, 3),
    ],
    ids=lambda term: term.shape,
)
def test_the_optimum_is_that_of_cole_and_hopf(penalty):
    part = Scalar((QUADRATIC, penalty), start=0.3, effort=2.0)
    noise = np.linspace(-10, 10, 200_001)
    density = np.exp(-(noise**2) / 2)
    exact = -part.effort * np.log(
        density @ np.exp(-total(part.terminal, part.start + noise) / part.effort) / density.sum()
    )
    # Steps that shrink towards the end remove Euler's bias at a wall.
    times = 1 - (1 - even(400)) ** 2 * 0.98 - (1 - even(400)) * 0.02
    assert Programme(part, times, 800).optimum() == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("threshold", [2.0, 5.0])
def test_a_far_penalty_costs_what_bachelier_says(threshold):
    exact = math.exp(-(threshold**2) / 2) / math.sqrt(2 * math.pi) - threshold * math.erfc(threshold / math.sqrt(2)) / 2
    programme = Programme(Scalar((Term("hinge", 1.0, threshold),)), even(64), 800)
    assert programme.cost(np.zeros((64, 800))) == pytest.approx(exact, rel=2e-3)


def test_a_log_normal_tail_has_the_second_moment_of_eulers_scheme():
    programme = Programme(Scalar((QUADRATIC,), start=1.0, additive=0.0, proportional=2.5), even(64), 400)
    assert programme.cost(np.zeros((64, 400))) == pytest.approx((1 + 2.5**2 / 64) ** 64 / 2, rel=1e-3)


def test_doing_nothing_loses_what_riccati_says():
    found = on_grid(Scalar((QUADRATIC,), start=1.0), idle, even(64))
    optimum = 1 / 4 + sum(1 / (64 + k) for k in range(64)) / 2
    assert found.value == pytest.approx(1 - optimum, rel=1e-6)


def test_regret_along_paths_adds_up_to_the_excesses_of_the_parts():
    parts = (Scalar((Term("hinge", 1e4, 4.0),)), Scalar((Term("squared hinge", 1e3, -1.8, -1),), reversion=2.0))
    found = along_paths(parts, idle, even(64))
    exact = sum(on_grid(part, idle, even(64)).value for part in parts)
    assert abs(found.value - exact) < found.error < 0.4 * exact


def test_rotation_and_units_do_not_change_the_problem():
    parts = (Scalar((QUADRATIC,), (QUADRATIC,), start=1.0, reversion=0.5), Scalar((QUADRATIC,), start=-0.5, effort=3.0))
    parts += (Scalar((Term("quadratic", 2.0, 0.5),), start=1.0, additive=0.0, proportional=0.5),)
    problem = Convex("quadratic", parts, Units(3.0, 0.1, 20.0, 7.0), rotation(Chance(0), 3))
    with Command().solve(problem.file()) as solution:
        found = along_paths(parts, partial(problem.controls, solution), even(64))
    assert solution.answer["value"] == pytest.approx(7.0 * found.optimum, rel=0.02)
    assert abs(found.value) < 1e-3 * found.optimum


def test_the_riccati_equation_of_an_integrator():
    file = {
        "horizon": 2.0,
        "dynamics": {"A": [[0]], "B": [[1]], "noise": [{"C": [[0]], "D": [[0]]}, {"sigma": [0.5]}]},
        "cost": {"Q": [[1]], "R": [[1]], "G": [[0]]},
        "initial": {"x0": [3]},
    }
    assert riccati_optimum(file) == pytest.approx((9 * math.tanh(2) + 0.25 * math.log(math.cosh(2))) / 2, rel=1e-10)


def test_the_moments_of_cox_ingersoll_and_ross():
    decay = math.exp(-CIR.kappa * CIR.horizon)
    mean = CIR.theta + (CIR.start - CIR.theta) * decay
    variance = CIR.xi**2 / CIR.kappa * (1 - decay) * (CIR.start * decay + CIR.theta * (1 - decay) / 2)
    area = CIR.theta * CIR.horizon + (CIR.start - CIR.theta) * (1 - decay) / CIR.kappa
    np.testing.assert_allclose(CIR.moments(), [mean, mean**2 + variance, area], rtol=1e-10)


def test_a_jacobi_process_settles_into_a_beta_distribution():
    a, b = 2 * 2.0 * 0.3, 2 * 2.0 * 0.7
    moments = Reverting(kappa=2.0, theta=0.3, xi=1.0, start=0.9, horizon=15.0).moments(jacobi=True)
    np.testing.assert_allclose(moments[:2], [a / (a + b), a * (a + 1) / ((a + b) * (a + b + 1))], rtol=1e-10)


def bond(kappa, level, rate):
    """The mean of exp(-rate times the integral) of CIR with the drift level - kappa v."""
    root = math.sqrt(kappa**2 + 2 * rate * CIR.xi**2)
    growth = math.expm1(root * CIR.horizon)
    below = 2 * root + (kappa + root) * growth
    factor = (2 * root * math.exp((kappa + root) * CIR.horizon / 2) / below) ** (2 * level / CIR.xi**2)
    return factor * math.exp(-2 * rate * growth / below * CIR.start)


def test_the_price_of_a_bond():
    assert CIR.exponential(0, -3.0) == pytest.approx(bond(CIR.kappa, CIR.kappa * CIR.theta, 3.0), rel=1e-10)


def test_hestons_portfolio_is_a_power_of_a_bond():
    r, lam, gamma, rho = 0.02, 2.0, 4.0, -0.7
    # Zariphopoulou's distortion.
    power = gamma / (gamma + (1 - gamma) * rho**2)
    kappa = CIR.kappa - (1 - gamma) / gamma * lam * rho * CIR.xi
    factor = bond(kappa, CIR.kappa * CIR.theta, (gamma - 1) * lam**2 / (2 * gamma * power)) ** power
    exact = math.exp((1 - gamma) * r * CIR.horizon) * factor / (gamma - 1)
    assert heston_optimum(CIR, r, lam, gamma, rho) == pytest.approx(exact, rel=1e-10)
