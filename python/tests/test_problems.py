import math
import pickle

import numpy as np
import ppgm
import pytest
from ppgm import prox

TARGET = np.array([2.0, -1.0])
ROOT = math.sqrt(5)


@pytest.mark.parametrize(
    ("part", "nearest"),
    [
        (prox.Unconstrained(), [2, -1]),
        (prox.NonNegative(), [2, 0]),
        (prox.Bounds(upper=[1, np.inf]), [1, -1]),
        (prox.Bounds(None, 1), [1, -1]),
        (prox.Bounds(upper={"times": [0, 1], "values": [[0, 1], [2, 1]]}), [1, -1]),
        (prox.Ball([0, 0], 1), TARGET / ROOT),
        (prox.Ellipsoid([0, 0], 4 * np.eye(2), 4), TARGET / ROOT),
        (prox.L1Ball(2), [1.5, -0.5]),
        (prox.Turnover([1, 0], 1), [1.5, -0.5]),
        (prox.Simplex(), [1, 0]),
        (prox.HalfSpace([1, 1], 0), [1.5, -1.5]),
        (prox.AffineSet([[1, 1]], [3]), [3, 0]),
        (prox.Polyhedron(np.eye(2), [1, -2]), [1, -2]),
        (prox.SecondOrderCone(0.25), [36 / 17, -9 / 17]),
        (prox.L1(0.5), [1.5, -0.5]),
        (prox.Fee([0, 0], [0.5, 0.5], [0.25, 0.25]), [1.5, -0.75]),
        (prox.ElasticNet(0.5, 1), [0.75, -0.25]),
        (prox.GroupPenalty([2], 1), TARGET * (1 - 1 / ROOT)),
        (prox.Intersection({"long": prox.NonNegative(), "cap": prox.Ball([0, 0], 1)}), [1, 0]),
        (prox.Constrained(prox.L1(0.5), prox.NonNegative()), [1.5, 0]),
        (prox.Product([(1, prox.L1(0.5)), (1, prox.NonNegative())]), [1.5, 0]),
    ],
)
def test_a_static_problem_is_solved_by_the_prox(part, nearest):
    draft = ppgm.Model.draft()
    x, u = draft.state("x"), draft.controls("u", 2)
    draft.evolve(x, draft.noise())
    draft.running_cost(1 + x**2 + np.sum((u - TARGET) ** 2) / 2)
    problem = pickle.loads(pickle.dumps(draft.build().problem(1.0, [0.0]).with_prox(part)))
    assert ppgm.solve(problem).control(0.5, [0.0]) == pytest.approx(nearest, abs=2e-3)


def solve_for_ever(draft, start, discount):
    problem = pickle.loads(pickle.dumps(draft.build().problem(math.inf, start, discount=discount)))
    return ppgm.solve(problem)


def test_an_exit_time():
    draft = ppgm.Model.draft()
    x = draft.state("x")
    draft.evolve(x, draft.noise())
    draft.running_cost(1)
    draft.exit(inside=[x > -1, x < 1], cost=2)
    assert solve_for_ever(draft, [0.5], 0).cost == pytest.approx(2.75, rel=2e-3)


def test_a_reflection():
    draft = ppgm.Model.draft()
    x = draft.state("x")
    draft.evolve(x, draft.noise())
    draft.reflect(x >= 0, cost=3)
    assert solve_for_ever(draft, [0.5], 0.5).cost == pytest.approx(3 * math.exp(-0.5), rel=5e-3)


def test_a_perpetual_put():
    draft = ppgm.Model.draft()
    price = draft.state("price")
    draft.evolve(price, price * (0.045 * draft.dt() + 0.3 * draft.noise()))
    draft.domain(price, lower=0)
    draft.stopping(-np.maximum(1 - price, 0))
    put = solve_for_ever(draft, [1.0], 0.045)
    assert put.cost == pytest.approx(-0.25, rel=5e-3)
    assert put.stops(0, [[0.4], [0.6]]).tolist() == [True, False]


def test_jumps_and_regimes():
    draft = ppgm.Model.draft()
    x = draft.state("x")
    draft.regimes([[0, 1], [0, 0]])
    draft.evolve(x, -x * draft.dt() + 0.3 * draft.noise())
    draft.jump(2, {x: 0.5 + 0.1 * draft.mark()}, cost=0.25)
    draft.running_cost(x + draft.by_regime([0, 4]))
    assert solve_for_ever(draft, [0, 0], 1).cost == pytest.approx(0.5 + 0.5 + 2, rel=5e-3)


def test_matrices_in_a_dict():
    tables = {"horizon": 1, "dynamics": {"B": np.eye(2)}, "cost": {"Q": np.eye(2), "R": np.eye(2)}}
    solution = ppgm.solve(ppgm.parse({**tables, "initial": {"x0": np.ones(2)}}))
    assert solution.gain(0) == pytest.approx(-math.tanh(1) * np.eye(2))


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda p: ppgm.load("missing.toml"), OSError, "missing.toml"),
        (lambda p: ppgm.parse("horizon = ["), ppgm.Error, "line 1"),
        (lambda p: p.with_start([1, 2]), ValueError, "start"),
        (lambda p: p.with_prox(prox.Bounds(1, 0)), ppgm.Error, "lower"),
        (lambda p: p.with_prox([prox.Simplex()]), TypeError, "Intersection"),
        (lambda p: ppgm.solve(p, method="newton"), ValueError, "riccati"),
        (lambda p: ppgm.solve(p, time_limit=-1), ValueError, "time_limit"),
        (lambda p: ppgm.solve(p).control(0, [1, 2]), ValueError, r"x\[:, None\]"),
        (lambda p: ppgm.solve(p).control(2, [1]), ValueError, "time"),
        (lambda p: ppgm.solve(p).value(0, [np.nan]), ppgm.Error, "NaN|finite"),
        (lambda p: ppgm.simulate(p, lambda t, x: np.ones((3, 3))), ValueError, "shape"),
        (lambda p: ppgm.evaluate(p, lambda t, x: -x[0]), ValueError, "a row for each path"),
        (lambda p: ppgm.simulate(p, lambda t, x: x, stops=lambda t, x: x > 0), ValueError, "no right to stop"),
        (lambda p: ppgm.gap(p, lambda t, x: x, against=ppgm.solve(p)), ValueError, "deep"),
        (
            lambda p: ppgm.gap(p, lambda t, x: x, against=ppgm.solve(p.with_start(2), method="deep")),
            ValueError,
            "another",
        ),
        (lambda p: ppgm.check.optimality(p, lambda t, x: x, within=-1), ValueError, "within"),
        (lambda p: p.with_prox(prox.Bounds("a", 1)), ValueError, "lower"),
        (lambda p: ppgm.evaluate(p, lambda t, x: x * np.nan), ppgm.NotFinite, "the control"),
        (lambda p: ppgm.evaluate(p, lambda t, x: {}["mine"]), KeyError, "mine"),
    ],
)
def test_bad_input_names_its_cause(regulator, call, kind, words):
    with pytest.raises(kind, match=words):
        call(regulator)
