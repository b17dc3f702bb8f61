"""A quick part of the sweep. PLANTS names the binary."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import runner
import verdicts
from dice import Dice
from equations import Equations
from families import FAMILIES, draw, random_units
from guesses import rollout
from plant import Units
from plant_file import problem_file
from reference import optimum
from transcription import Path

ONE_OF_EACH = range(len(FAMILIES))
SMALL = [1, 7, 10]


def family(seed):
    return draw(seed).family


def solve(mode, problem):
    answer = runner.solve(runner.DEFAULT_BINARY, mode, problem)
    assert "error" not in answer, answer
    return answer


@cache
def solution(seed):
    return optimum(draw(seed))


@pytest.mark.parametrize("seed", ONE_OF_EACH, ids=family)
def test_both_solvers_reach_the_cost_of_ipopt(seed):
    plant = draw(seed)
    best = solution(seed)[0] * plant.units.cost
    local, deep = (solve(mode, problem_file(plant)) for mode in ("local", "deep"))
    assert verdicts.right(local, best), (local, best)
    assert verdicts.right(deep, best), (deep, best)
    assert not verdicts.above_local_start(deep, local), (deep, local)


@pytest.mark.parametrize("seed", SMALL, ids=family)
def test_under_noise_the_deep_policy_is_no_worse_than_the_local_one(seed):
    # Under the generator's strongest noise some plants take minutes, or do not converge.
    plant = draw(seed)
    answer = solve("noisy", problem_file(replace(plant, noise_level=min(plant.noise_level, 0.04)), noisy=True))
    assert verdicts.converged(answer), answer
    assert answer["local_cost"] is not None, answer
    assert not verdicts.worse_than_local(answer), answer


@pytest.mark.parametrize("seed", ONE_OF_EACH, ids=family)
def test_units_do_not_change_the_problem(seed):
    plant = draw(seed)
    units = random_units(plant, Dice(seed))
    natural, rescaled = (Equations(problem_file(replace(plant, units=each), noisy=True)) for each in (Units(), units))
    per_state = np.array([units.of(x.name) for x in plant.states])
    per_control = np.array([units.of(u.name) for u in plant.controls])
    np.testing.assert_allclose(rescaled.limits, natural.limits * per_control)
    np.testing.assert_allclose(rescaled.domain, natural.domain * per_state)

    # Some plants are too unstable to follow an open-loop control, so this compares the two rollouts.
    controls = solution(seed)[1].controls
    cost, _ = rollout(natural, controls)
    rescaled_cost, _ = rollout(rescaled, Path(controls.times * units.time, controls.values * per_control))
    assert rescaled_cost == pytest.approx(cost * units.cost, rel=1e-6)

    u = controls.values[0]
    noise = natural.diffusion(0, natural.start, u).full()
    rescaled_noise = rescaled.diffusion(0, rescaled.start, u * per_control).full()
    assert noise.any()
    np.testing.assert_allclose(rescaled_noise, noise * per_state[:, None] / np.sqrt(units.time), rtol=1e-9)


def test_verdicts_on_a_negative_cost():
    def answer(cost, simulated):
        return {"status": "converged", "cost": cost, "simulated": simulated}

    assert verdicts.right(answer(-0.998, -0.997), -1)
    assert verdicts.wrong(answer(-0.99, -0.99), -1)
    assert verdicts.wrong(answer(-1.1, -1), -1)
    assert verdicts.wrong(answer(-1, None), -1)
    assert verdicts.below_reference(answer(-1.1, -1.1), -1)
    assert verdicts.above_local_start(answer(-1, -0.999), answer(-1, -1))
    assert verdicts.above_local_start({"error": "failed"}, answer(-1, -1))
