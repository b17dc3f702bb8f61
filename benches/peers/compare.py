"""Runs each job on both sides and prints a Markdown table.

The arguments are the paths of the `measure` binary with default features and with libtorch.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import deep_jax
import deep_torch
import linear_quadratic
import numpy as np
import simulation
from model import Model
from threadpoolctl import threadpool_limits


def least_time(work: Callable[[], object]) -> float:
    """The least time over at least three runs and half a second, with one BLAS or OpenMP thread or with all."""
    times: list[float] = []
    for threads in (1, None):
        with threadpool_limits(threads):
            first, runs = time.perf_counter(), 0
            while runs < 3 or time.perf_counter() - first < 0.5:
                started, runs = time.perf_counter(), runs + 1
                work()
                times.append(time.perf_counter() - started)
    return min(times)


def ours(job: str, size: int) -> tuple[dict[str, Any], Model]:
    program = sys.argv[2 if job == "torch" else 1]
    environment = os.environ | {"LD_LIBRARY_PATH": os.environ["PPGM_LIBRARY_PATH"]}
    result = json.loads(
        subprocess.run([program, job, str(size)], check=True, stdout=subprocess.PIPE, env=environment).stdout
    )
    return result, Model(**{name: np.array(rows) for name, rows in result["problem"].items()})


def report(work: str, result: dict[str, Any], tolerance: float, peers: dict[str, Callable[[], Any]]) -> None:
    """Checks every peer's answer, which also compiles it, and prints the row of the fastest."""
    answer = np.array(result["answer"])
    wanted = np.array(result.get("exact", answer))
    gaps = {name: peer() - wanted for name, peer in peers.items()} | {"ppgm": answer - wanted}
    errors = {name: np.linalg.norm(gap) / np.linalg.norm(wanted) for name, gap in gaps.items()}
    if not all(error <= tolerance for error in errors.values()):
        sys.exit(f"{work}: the errors are {errors}, and the limit is {tolerance:.1e}")
    seconds, name = min((least_time(peer), name) for name, peer in peers.items())
    cells = [work, name, f"{1e3 * seconds:.4g}", f"{1e3 * result['seconds']:.4g}", f"{seconds / result['seconds']:.1f}"]
    cells.append(
        f"errors {errors[name]:.1e} and {errors['ppgm']:.1e}" if "exact" in result else f"gap {errors[name]:.1e}"
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def report_rates(rates: dict[str, float]) -> None:
    """Prints floating-point operations a second against those of a large product in NumPy."""
    matrix = np.random.default_rng(0).standard_normal((2000, 2000))
    best = 2 * len(matrix) ** 3 / least_time(lambda: matrix @ matrix)
    print("\n| work | GFLOP/s | share |\n| --- | --- | --- |")
    for work, rate in ({"NumPy's product, n = 2000": best} | rates).items():
        print(f"| {work} | {rate / 1e9:.0f} | {rate / best:.0%} |")


def main() -> None:
    rates: dict[str, float] = {}
    print("| work | peer | peer, ms | ppgm, ms | ratio | answers |\n| --- | --- | --- | --- | --- | --- |")
    for dim in (2, 10, 100, 400):
        result, model = ours("riccati", dim)
        report(f"Riccati, n = {dim}", result, 1e-7, {"SciPy DOP853": partial(linear_quadratic.riccati, model)})
        if dim == 400:
            # Three products of 4n³ each, and 7n³/3 to eliminate the controls.
            rates["Riccati, n = 400"] = result["evaluations"] * 43 / 3 * dim**3 / result["seconds"]
    result, model = ours("lq-pgm", 100)
    report("LQ-PGM, n = 100", result, 1e-5, {"NumPy RK4": partial(linear_quadratic.lq_pgm, model, result["step"])})
    for job, dim in [("simulation", 2), ("simulation", 100), ("network", 2)]:
        result, model = ours(job, dim)
        policy, paths, linear = np.array(result["policy"]), result["paths"], job == "simulation"
        terms = simulation.linear_terms(model) if linear else simulation.network_terms(model, policy, 10)
        schedule = policy if linear else np.arange(result["steps"]) / result["steps"]
        peers: dict[str, Callable[[], Any]] = {"JAX": simulation.with_jax(model, terms, schedule, paths)}
        if linear:
            peers["NumPy"] = simulation.with_numpy(model, terms, schedule, paths)
        work = f"Euler–Maruyama, {'linear policy' if linear else 'network and custom cost'}, n = {dim}"
        report(work, result, 6 * result["error"] / abs(result["answer"]), peers)
        if dim == 100:
            rates[work] = 6 * dim**2 * paths * result["steps"] / result["seconds"]

    # Training is noisy, so both sides are held to the exact controls, at the published algorithm's accuracy.
    result, model = ours("published", 1)
    peer = deep_jax.trainer(model, -np.inf, result["iterations"], np.array(result["probes"]))
    report("Algorithm 2 as published, 4.1.1", result, 0.15, {"JAX": peer})
    # The published settings do not converge on the singular problem 4.1.2, so there the peer's error is only shown.
    for section in (1, 2, 3, 4):
        result, model = ours("default", section)
        peer = deep_jax.trainer(model, 0.0 if section == 4 else -np.inf, 20, np.array(result["probes"]))
        report(
            f"default solver against 20 of those iterations, 4.1.{section}",
            result,
            np.inf if section == 2 else 0.15,
            {"JAX": peer},
        )
    result, model = ours("torch", 128)
    peer = deep_torch.trainer(model, 128, result["iterations"], np.array(result["probes"]))
    report("Algorithm 2 on libtorch, width 128", result, 0.3, {"PyTorch": peer})
    report_rates(rates)


if __name__ == "__main__":
    main()
