import math

import numpy as np
import ppgm
import pytest

POINT = np.array([0.3, 0.7, 0.55])
MATRIX = np.array([[2.0, -1.0, 0.5], [0.0, 1.0, 3.0], [1.0, 1.0, -2.0]])
UNARY = """abs sign sqrt square reciprocal exp exp2 expm1 log log2 log10 log1p sin cos tan arcsin arccos arctan sinh
cosh tanh arcsinh floor ceil negative""".split()
BINARY = "add subtract multiply divide power mod minimum maximum hypot arctan2 logaddexp floor_divide".split()


def value_at_point(function):
    """As the terminal cost of states that never move."""
    draft = ppgm.Model.draft()
    x = draft.states("x", 3)
    draft.evolve(x, np.zeros(3) * draft.dt())
    draft.terminal_cost(function(x))
    return ppgm.simulate(draft.build().problem(1.0, POINT), None, paths=2, steps=1).costs[0]


FUNCTIONS = [
    *(lambda x, f=f: f(x).sum() + f(x[0]) for f in map(vars(np).get, UNARY)),
    *(lambda x, f=f: f(x, POINT[::-1] * 0.9).sum() + f(0.8, x[0]) + f(x[1], x[2]) for f in map(vars(np).get, BINARY)),
    lambda x: x @ MATRIX @ x + (MATRIX @ x)[1] + np.dot(POINT, x),
    lambda x: np.linalg.norm(x - 1) + np.mean(x) + np.prod(x) + np.cumsum(x)[1] + np.diff(x)[0],
    lambda x: np.ptp(x) + np.linalg.norm(x - 0.6, np.inf) + np.linalg.norm(-x, ord=np.inf),
    lambda x: np.max(x) + x.min() + np.clip(x, 0.4, 0.6).sum() + np.clip(x[0], 0.4, 0.6),
    lambda x: np.where(x > 0.5, x, -2 * x).sum() + np.where(0.5 <= x[0], 1, x[1]) + (x[1] > 0.5) * x[2],
    lambda x: np.trace(np.outer(x, x) @ MATRIX) + np.diag(x).sum() + np.concatenate([x, POINT])[4],
    lambda x: np.interp(x[0], [0, 0.2, 0.5], [1, 3, 2]) + np.interp(x, [0.4, 0.6], [1, 2]).sum(),
    lambda x: np.logaddexp(-3e17, x[0]) + np.where(~(x > 0.5), x, 0).sum() + np.heaviside(x - 0.3, 0.25).sum(),
    lambda x: np.concatenate([x, [x[0], 2.0]])[3].clip(0.4, None) + x[1].clip(max=0.6) + (x[1] > 0.5) ** 2,
    lambda x: 2 ** x[0] + x[1] ** -1.5 + abs(-x[2]) + sum(x) + np.float64(2) * x[0] + (POINT * x[0]).sum(),
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_an_expression_has_the_value_that_numpy_gives(function):
    assert value_at_point(function) == pytest.approx(function(POINT), rel=1e-12)


def test_log_add_exp_has_its_slope_where_its_arguments_are_equal():
    draft = ppgm.Model.draft()
    x, u = draft.state("x"), draft.control("u")
    draft.evolve(x, 0 * u * draft.dt())
    draft.running_cost(u**2)
    draft.terminal_cost(np.logaddexp(x, 0.3))
    assert ppgm.solve_local(draft.build().problem(1.0, [0.3])).costates[0] == pytest.approx([0.5])


def test_the_functions_that_numpy_lacks():
    found = value_at_point(lambda x: ppgm.erf(x[0]) + ppgm.softplus(x)[1] + ppgm.sigmoid(x[2]))
    assert found == pytest.approx(math.erf(0.3) + math.log1p(math.exp(0.7)) + 1 / (1 + math.exp(-0.55)))


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda x: 1 if x[0] > 0 else 2, "np.where"),
        (lambda x: max(x[0], 0), "np.maximum"),
        (lambda x: float(x[0]), "not a number"),
        (lambda x: math.exp(x[0]), "np.exp"),
        (lambda x: x[0] ^ 2, r"x\*\*2"),
        (lambda x: x[0] == 1, "equality"),
        (lambda x: np.where((x[0] > 0) == 1, 1.0, 2.0), "equality"),
        (lambda x: (x[0] > 0) != (x[1] > 0), "equality"),
        (lambda x: np.interp(x[0], [0, 1], [0, 1], left=2), "np.where"),
        (lambda x: x**2, "sum an array"),
        (lambda x: np.linalg.inv(np.outer(x, x)), "apply it to numbers"),
    ],
)
def test_a_mistake_gets_advice(mistake, advice):
    with pytest.raises(TypeError, match=advice):
        value_at_point(mistake)


def test_drafts_do_not_mix():
    foreign = ppgm.Model.draft().state("y")
    with pytest.raises(ppgm.InvalidInput, match="another"):
        value_at_point(lambda x: x[0] + foreign)


def test_a_transposed_change_is_refused():
    draft = ppgm.Model.draft()
    with pytest.raises(ppgm.InvalidInput, match="shape"):
        draft.evolve(draft.states("x", 6).reshape(2, 3), np.ones((3, 2)) * draft.dt())
