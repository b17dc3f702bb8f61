"""The solvers."""

from collections.abc import Callable
from typing import Literal

from . import _native
from ._arguments import count, instance, optional_count, optional_real, thread_count
from ._jobs import wait
from ._problem import Problem, native_problem
from ._progress import ProgressLine, is_watched
from ._solution import LocalSolution, Solution
from .errors import Error, Interrupted
from .reports import Iteration, _read

Method = Literal["riccati", "lq-pgm", "deep", "paper", "grid"]

_KEPT = "the policy so far is this exception's `solution`, which at a prompt is `sys.last_value.solution`"


def _native_solution(name: str, solution: Solution | None) -> _native.Solution | None:
    return None if solution is None else instance(name, solution, Solution)._native


def _interruption(job: _native.Job[_native.Solution]) -> Interrupted:
    """Stops the solver, and waits for what it has. A second Ctrl-C does not wait."""
    job.stop()
    try:
        solution = Solution(wait(job))
    except Error as error:
        return Interrupted(str(error))
    interruption = Interrupted(_KEPT)
    interruption.solution = solution
    return interruption


def solve(
    problem: Problem,
    *,
    method: Method | Literal["auto"] | None = None,
    tolerance: float | None = None,
    max_gap: float | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    start_from: Solution | None = None,
    resume: Solution | None = None,
    only_stabilising: bool = False,
    threads: int | None = None,
    progress: bool | Callable[[Iteration], object] | None = None,
    require_converged: bool = True,
) -> Solution:
    """Solves a problem. Other Python threads run meanwhile, and Ctrl-C raises `Interrupted` with the policy so far.

    Args:
        problem: From `Model.problem`, `load` or `parse`.
        method: By default "riccati" where that is exact, "grid" for a boundary, jumps, regimes, whole-number
            states, stopping, a discount, an infinite horizon or no controls with at most two continuous states, and
            otherwise "deep". The paper's two algorithms are "lq-pgm" and "paper".
        tolerance: The relative error to work towards. Each method has its own default.
        max_gap: Asks the deep method to go on until its gap is at most this share of the cost.
        max_iterations: The budget of iterations.
        time_limit: The budget in seconds.
        seed: That of the deep and the paper's method. It gives the same result on any number of threads.
        start_from: A solution whose policy is the first, such as one for nearby parameters.
        resume: A deep solution of this problem that stopped early. With the same method, seed and tolerance, the run
            ends where an unbroken one would.
        only_stabilising: On an infinite horizon, stabilises even a mode that the cost ignores.
        threads: By default one for each core.
        progress: Whether to show a line of progress, which by default a terminal and a notebook get. A function is
            called with each `Iteration` instead, and may raise `KeyboardInterrupt` to stop as Ctrl-C does.
        require_converged: If false, the best policy is returned whatever its `status`.

    Raises:
        NotConverged: If the solver ends short of the tolerance. The exception's `solution` has its best policy.
        Error: If the problem has no solution, a setting is wrong, or the method does not apply.
    """
    native, line = native_problem(problem), ProgressLine()
    method = None if method == "auto" else method
    settings = {
        "method": None if method is None else str(method),
        "tolerance": optional_real("tolerance", tolerance),
        "max_gap": optional_real("max_gap", max_gap),
        "max_iterations": optional_count("max_iterations", max_iterations),
        "time_limit": optional_real("time_limit", time_limit),
        "seed": count("seed", seed),
        "start_from": _native_solution("start_from", start_from),
        "resume": _native_solution("resume", resume),
        "only_stabilising": bool(only_stabilising),
        "threads": thread_count(threads),
    }
    is_shown = is_watched() if progress is None else progress is True
    observer = progress if callable(progress) else line.note if is_shown else None
    job = _native.solve(native, settings, observer and (lambda text: observer(_read(Iteration, text))))
    try:
        solution = Solution(wait(job, line.update if is_shown else None))
    except KeyboardInterrupt:
        # The Riccati equation has no iterate to keep.
        if resume is None and (method or _native.method_for(native)) == "riccati":
            raise
        raise _interruption(job) from None
    finally:
        job.abandon()
        line.clear()
    if require_converged:
        solution.require_converged()
    return solution


def solve_local(problem: Problem, *, tolerance: float | None = None, max_guesses: int | None = None) -> LocalSolution:
    """Finds the best path with the noise left out, and a feedback around it. That usually takes milliseconds."""
    native_problem(problem)
    return LocalSolution(problem, optional_real("tolerance", tolerance), optional_count("max_guesses", max_guesses))
