"""A quick part of the sweep of gaps. PPGM names the binary."""

import pytest
from chance import Chance
from command import Command
from convex_costs import Term
from convex_problem import Convex, Scalar
from rare_events import draw, rotation
from sweep_gaps import examine

SEEDS = [2, 10, 15, 18, 19]


def check(problem, iterations=3):
    # A solver that misses an event stops within two iterations. One that sees it can work for minutes.
    outcome = examine(Command(solve_options=("--max-iterations", str(iterations))), problem)
    marks = outcome.marks()
    assert not marks["certified below the true excess"], str(outcome)
    assert not marks["converged and loses over 1%"], str(outcome)
    return marks


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: f"{seed}-{draw(seed).family}")
def test_a_certificate_bounds_the_true_excess(seed):
    check(draw(seed))


def test_a_penalty_that_few_paths_reach():
    check(Convex("final_penalty", (Scalar((Term("quadratic", 1.0), Term("hinge", 1000, 2.5))),)))


def test_such_a_penalty_across_two_states():
    quadratic = Term("quadratic", 1.0)
    parts = (Scalar((quadratic,), start=0.5), Scalar((quadratic, Term("squared hinge", 1e5, -3.0, -1.0))))
    check(Convex("rotated", parts, rotation=rotation(Chance(0), 2)))


def test_a_mild_penalty_is_still_certified():
    mild = Scalar((Term("quadratic", 1.0), Term("softplus", 1.0, 0.5, 2.0)))
    assert check(Convex("final_penalty", (mild,)), iterations=60)["certified"]
