"""General solvers on a mandate's static QP, each from cold. They return the weights and the seconds by their own clock,
which leaves out Python."""

import clarabel
import daqp
import numpy as np
import osqp
from mandate import BUY, SELL, Mandate
from model import Array
from scipy import sparse

DAQP_EQUALITY = 5


def by_clarabel(mandate: Mandate, premia: Array, tolerance: float = 1e-8) -> tuple[Array, float]:
    hessian, linear, rows, lower, upper = with_purchases(mandate, premia)
    has_floor, has_ceiling = np.isfinite(lower) & (lower < upper), np.isfinite(upper) & (lower < upper)
    matrix = sparse.csc_matrix(np.vstack([rows[:1], -rows[has_floor], rows[has_ceiling]]))
    levels = np.concatenate([upper[:1], -lower[has_floor], upper[has_ceiling]])
    cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(len(levels) - 1)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    solution = clarabel.DefaultSolver(
        sparse.triu(hessian, format="csc"), linear, matrix, levels, cones, settings
    ).solve()
    if str(solution.status) != "Solved":
        raise SystemExit(f"Clarabel ended with {solution.status}")
    return np.array(solution.x[: len(premia)]), solution.solve_time


def by_osqp(mandate: Mandate, premia: Array) -> tuple[Array, float]:
    hessian, linear, rows, lower, upper = with_purchases(mandate, premia)
    solver = osqp.OSQP()
    settings = {"verbose": False, "eps_abs": 1e-6, "eps_rel": 1e-6}
    solver.setup(sparse.csc_matrix(np.triu(hessian)), linear, sparse.csc_matrix(rows), lower, upper, **settings)
    solution = solver.solve(raise_error=True)
    return solution.x[: len(premia)], solution.info.run_time


def by_daqp(mandate: Mandate, premia: Array) -> tuple[Array, float]:
    """In purchases and sales, whose limits are then simple bounds, which it handles apart."""
    assets = len(premia)
    trades = np.hstack([np.eye(assets), -np.eye(assets)])
    slope = mandate.covariance @ mandate.holdings - premia
    # Buying and selling at once never pays, so a cost on doing so changes nothing, and makes the Hessian definite.
    both = np.kron([[0, 1], [1, 0]], np.eye(assets)) * np.linalg.eigvalsh(mandate.covariance)[0]
    rows = np.vstack([np.ones(assets), mandate.sectors]) @ trades
    room = mandate.limits - mandate.sectors @ mandate.holdings
    upper = np.concatenate([mandate.cap - mandate.holdings, mandate.holdings, [0], room])
    lower = np.concatenate([np.zeros(2 * assets + 1), np.full(len(room), -1e30)])
    senses = np.zeros(len(upper), dtype=np.int32)
    senses[2 * assets] = DAQP_EQUALITY
    hessian = trades.T @ mandate.covariance @ trades + both
    x, _, status, info = daqp.solve(hessian, np.concatenate([slope + BUY, SELL - slope]), rows, upper, lower, senses)
    if status != 1:
        raise SystemExit(f"DAQP ended with {status}")
    return mandate.holdings + trades @ x, info["setup_time"] + info["solve_time"]


def with_purchases(mandate: Mandate, premia: Array) -> tuple[Array, Array, Array, Array, Array]:
    """In the weights and the purchases: the Hessian, the linear term, and rows with their bounds, the budget first."""
    assets = len(premia)
    one, none = np.eye(assets), np.zeros((assets, assets))
    on_weights = np.vstack([np.ones(assets), mandate.sectors, one])
    rows = np.block([[on_weights, np.zeros_like(on_weights)], [none, one], [-one, one]])
    lower = np.concatenate([[1], np.full(len(mandate.limits), -np.inf), np.zeros(2 * assets), -mandate.holdings])
    upper = np.concatenate([[1], mandate.limits, np.full(assets, mandate.cap), np.full(2 * assets, np.inf)])
    hessian = np.block([[mandate.covariance, none], [none, none]])
    return hessian, np.concatenate([-premia - SELL, np.full(assets, BUY + SELL)]), rows, lower, upper
