"""The Riccati equation by SciPy's integrators, and the search for their cheapest settings."""

import time
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.integrate
from model import Array
from riccati_problems import Problem, gain
from scipy.linalg.lapack import dposv, dpotrf, dtrtrs
from threadpoolctl import threadpool_limits

Slope = Callable[[float, Array], Array]

LARGEST_IMPLICIT = 10
"""A Jacobian has n⁴ entries: 800 MB at n = 100."""


def by_numpy(curvature: Array, coupling: Array) -> Array:
    return coupling @ np.linalg.solve(curvature, coupling.T)


def by_one_call(curvature: Array, coupling: Array) -> Array:
    saving: Array = coupling @ dposv(curvature, coupling.T)[1]
    return saving


def by_symmetry(curvature: Array, coupling: Array) -> Array:
    root: Array = dtrtrs(dpotrf(curvature)[0], coupling.T, trans=1)[0]
    return root.T @ root


class Layout:
    """The unknowns: a small matrix's upper triangle, and all of a large one, which would take longer to gather."""

    def __init__(self, n: int) -> None:
        self.n, self.is_small = n, n <= LARGEST_IMPLICIT
        rows, columns = np.triu_indices(n)
        self.entries = rows * n + columns
        self.places = np.zeros((n, n), dtype=int)
        self.places[rows, columns] = self.places[columns, rows] = np.arange(len(rows))
        self.spreading = np.eye(len(rows))[self.places.ravel()] if self.is_small else np.empty(0)

    def matrix(self, unknowns: Array) -> Array:
        return unknowns[self.places] if self.is_small else unknowns.reshape(self.n, self.n)

    def unknowns(self, matrix: Array) -> Array:
        return matrix.take(self.entries) if self.is_small else matrix.ravel()


def slope_of(problem: Problem, layout: Layout, saving: Callable[[Array, Array], Array]) -> Slope:
    a, b, c, d, q, s, r, _ = problem.model
    n, swing = len(a), problem.swing
    drift, noise, cost = np.hstack([a, b]), np.hstack([c, d]), np.hstack([q, s.T])

    def slope(to_go: float, flat: Array) -> Array:
        if swing is not None:
            drift[:, :n] = a + np.sin(2 * np.pi * (problem.horizon - to_go)) * swing
        p = layout.matrix(flat)
        image, moved = p @ noise, p @ drift
        form = c.T @ image
        form += moved
        form += cost
        change = form[:, :n] + moved[:, :n].T
        change -= saving(r + d.T @ image[:, n:], form[:, n:])
        if not layout.is_small:
            # On a long horizon, the noise would make an asymmetry grow from rounding.
            change = change + change.T
            change *= 0.5
        return layout.unknowns(change)

    return slope


def jacobian(problem: Problem, layout: Layout, to_go: float, flat: Array) -> Array:
    model, identity = problem.model, np.eye(len(problem.model.a))
    k = gain(model, layout.matrix(flat))
    drift, noise = (model.a + model.b @ k).T, (model.c + model.d @ k).T
    if problem.swing is not None:
        drift += np.sin(2 * np.pi * (problem.horizon - to_go)) * problem.swing.T
    whole = np.kron(drift, identity) + np.kron(identity, drift) + np.kron(noise, noise)
    packed: Array = whole[layout.entries] @ layout.spreading
    return packed


class Settings(NamedTuple):
    method: str
    tolerance: float
    first_step: float | None = None


@dataclass
class Run:
    """One that was abandoned has an infinite error."""

    settings: Settings
    seconds: float
    error: float
    evaluations: int
    steps: list[float]


class Peer:
    """It uses the fastest way to evaluate the slope, with the faster of one BLAS thread and all."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.layout = problem, Layout(len(problem.model.a))
        self.start = self.layout.unknowns(problem.model.g)
        slopes = [slope_of(problem, self.layout, saving) for saving in (by_numpy, by_one_call, by_symmetry)]
        ways = [(slope, threads) for slope in slopes for threads in (1, None)]
        self.slope, self.threads = min(ways, key=lambda way: self.slope_seconds(*way))

    def slope_seconds(self, slope: Slope, threads: int | None) -> float:
        """In sustained use, where the thread pools of NumPy's and SciPy's BLAS can get in each other's way."""
        with threadpool_limits(threads):
            return min(timeit.repeat(partial(slope, 0.0, self.start), number=12 + 300 // self.layout.n, repeat=2))

    def run(self, settings: Settings, limit: float) -> Run:
        """Every step gives its dense output, from which the controls are computed off the clock."""
        problem, (method, tolerance, first_step) = self.problem, settings
        options: dict[str, Any] = {"rtol": tolerance, "atol": tolerance, "first_step": first_step}
        if method in ("LSODA", "Radau"):
            exact = {"jac": partial(jacobian, problem, self.layout)}
            options |= exact if self.layout.is_small else {"lband": 0, "uband": 0}
        waiting, pieces, steps = list(problem.horizon - problem.times), [], []
        with threadpool_limits(self.threads), np.errstate(all="ignore"):
            started = time.perf_counter()
            solver = getattr(scipy.integrate, method)(self.slope, 0, self.start.copy(), problem.horizon, **options)
            while solver.status == "running" and time.perf_counter() < started + limit and solver.step() is None:
                piece = solver.dense_output()
                steps.append(solver.step_size)
                while waiting and waiting[0] <= solver.t:
                    pieces.append((piece, waiting.pop(0)))
            seconds = time.perf_counter() - started
            if waiting:
                return Run(settings, seconds, np.inf, solver.nfev, steps)
            hessians = (self.layout.matrix(piece(to_go)) for piece, to_go in pieces)
            controls = np.array([gain(problem.model, p) @ problem.states for p in hessians])
        return Run(settings, seconds, problem.error(controls), solver.nfev, steps)

    def timed(self, run: Run) -> Run:
        """The least time of half a second's repeats."""
        if np.isfinite(run.error) and run.seconds < 3:
            repeats = min(1 + int(0.5 / run.seconds), 100)
            run.seconds = min(run.seconds, *(self.run(run.settings, np.inf).seconds for _ in range(repeats)))
        return run

    def cheapest(self, method: str, target: float, limit: float) -> Run | None:
        """Searches over the tolerance and the first step for the fewest evaluations with at most the `target` error.

        It returns an abandoned run if all that are loose enough to finish miss that, and nothing if none reaches it.
        """
        if self.problem.horizon <= 1:
            single = self.run(Settings(method, 1e-2, self.problem.horizon), limit)
            if single.error <= target:
                return self.timed(single)
        runs = [self.run(Settings(method, target), limit)]
        if not np.isfinite(runs[0].error):
            runs = [self.run(Settings(method, 100 * target), limit)]
        while np.isfinite(runs[-1].error) and len(runs) < 6:
            last = runs[-1]
            if len(runs) > 1 and 0.5 * target <= last.error <= target:
                break
            tolerance = float(np.clip(0.75 * last.settings.tolerance * target / last.error, 1e-13, 1e-3))
            # The integrators begin timidly, and their second step shows what the first could have been.
            first_step = None if method == "LSODA" else max(runs[0].steps[:2])
            runs.append(self.run(Settings(method, tolerance, first_step), limit))
        accurate = [run for run in runs if run.error <= target]
        if not accurate:
            return None if np.isfinite(runs[-1].error) else runs[-1]
        return self.timed(min(accurate, key=lambda run: run.evaluations))
