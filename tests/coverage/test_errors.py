"""A quick part of the sweep of stated errors. PPGM names the binary."""

from functools import cache

import pytest
from command import Command
from sweep_errors import draw, examine, family

SEEDS = [0, 1, 2, 4, 5, 6, 7, 8, 9, 12, 13, 14, 15, 20]
EVALUATED = [1, 13, 15]


def name(seed):
    return f"{seed}-{family(seed)}"


@cache
def outcomes(seed):
    return examine(Command(), draw(seed), evaluate=seed in EVALUATED)


@pytest.mark.parametrize("seed", SEEDS, ids=name)
def test_a_solve_is_within_four_standard_errors(seed):
    outcome = outcomes(seed)["solve"]
    assert outcome.covered(4), str(outcome)


@pytest.mark.parametrize("seed", EVALUATED, ids=name)
def test_an_evaluation_is_within_four_standard_errors(seed):
    outcome = outcomes(seed)["evaluate"]
    assert outcome.covered(4), str(outcome)


def test_nearly_all_solves_are_within_two():
    missed = [seed for seed in SEEDS if not outcomes(seed)["solve"].covered()]
    assert len(missed) <= 2, missed
