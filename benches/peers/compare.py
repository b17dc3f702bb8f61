"""Runs each job on both sides and prints Markdown tables.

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

ROUNDS = 3
"""The sides take turns, so that a slow spell of the machine does not fall on one alone."""

Peers = dict[str, Callable[[], Any]]


def least_time(work: Callable[[], object]) -> float:
    """The least time over half a second with one BLAS or OpenMP thread, and as long with all."""
    times: list[float] = []
    for threads in (1, None):
        with threadpool_limits(threads):
            first = time.perf_counter()
            while (started := time.perf_counter()) < first + 0.5:
                work()
                times.append(time.perf_counter() - started)
    return min(times)


class Job:
    """Our side of a row: its problem, its answer and its least time so far."""

    def __init__(self, name: str, size: int) -> None:
        self.command = [sys.argv[2 if name == "torch" else 1], name, str(size)]
        self.result = self.run()
        self.seconds: float = self.result["seconds"]
        self.model = Model(**{name: np.array(rows) for name, rows in self.result["problem"].items()})

    def run(self) -> Any:
        environment = os.environ | {"LD_LIBRARY_PATH": os.environ["PPGM_LIBRARY_PATH"]}
        return json.loads(subprocess.run(self.command, check=True, stdout=subprocess.PIPE, env=environment).stdout)

    def report(self, work: str, tolerance: float, peers: Peers) -> None:
        """Checks every peer's answer, which also compiles it, and prints the row of the fastest."""
        answer = np.array(self.result["answer"])
        wanted = np.array(self.result.get("exact", answer))
        gaps = {name: peer() - wanted for name, peer in peers.items()} | {"ppgm": answer - wanted}
        errors = {name: np.linalg.norm(gap) / np.linalg.norm(wanted) for name, gap in gaps.items()}
        if not all(error <= tolerance for error in errors.values()):
            sys.exit(f"{work}: the errors are {errors}, and the limit is {tolerance:.1e}")
        times: list[tuple[float, str]] = []
        for turn in range(ROUNDS):
            if turn > 0:
                self.seconds = min(self.seconds, self.run()["seconds"])
            times += [(least_time(peer), name) for name, peer in peers.items()]
        seconds, name = min(times)
        cells = [work, name, f"{1e3 * seconds:.4g}", f"{1e3 * self.seconds:.4g}", f"{seconds / self.seconds:.1f}"]
        both = f"errors {errors[name]:.1e} and {errors['ppgm']:.1e}"
        print(f"| {' | '.join(cells)} | {both if 'exact' in self.result else f'gap {errors[name]:.1e}'} |", flush=True)


def compare_linear_quadratic() -> float:
    """Returns the largest Riccati solve's floating-point operations a second."""
    for dim in (2, 10, 100, 400):
        job = Job("riccati", dim)
        job.report(f"Riccati, n = {dim}", 1e-7, {"SciPy DOP853": partial(linear_quadratic.riccati, job.model)})
    # An evaluation has three products of 4n³ each, and 7n³/3 to eliminate the controls.
    rate: float = job.result["evaluations"] * 43 / 3 * dim**3 / job.seconds
    job = Job("lq-pgm", 100)
    job.report("LQ-PGM, n = 100", 1e-5, {"NumPy RK4": partial(linear_quadratic.lq_pgm, job.model, job.result["step"])})
    return rate


def compare_simulation() -> float:
    """Returns the largest simulation's floating-point operations a second."""
    for dim in (2, 100):
        job = Job("simulation", dim)
        gains, paths = np.array(job.result["policy"]), job.result["paths"]
        for note, terms in [("", simulation.linear_terms), (", closed loop", simulation.closed_loop_terms)]:
            arguments = (job.model, terms(job.model), gains, paths)
            peers = {f"JAX{note}": simulation.with_jax(*arguments), f"NumPy{note}": simulation.with_numpy(*arguments)}
            job.report(f"Euler–Maruyama, linear policy, n = {dim}", monte_carlo_tolerance(job), peers)
    # A step has two full products and a triangular one.
    rate: float = 5 * dim**2 * paths * len(gains) / job.seconds

    job = Job("network", 2)
    network = simulation.network_terms(job.model, np.array(job.result["policy"]), 10)
    times = np.arange(job.result["steps"]) / job.result["steps"]
    peer = simulation.with_jax(job.model, network, times, job.result["paths"])
    job.report("Euler–Maruyama, network and custom cost, n = 2", monte_carlo_tolerance(job), {"JAX": peer})
    return rate


def monte_carlo_tolerance(job: Job) -> float:
    return float(6 * job.result["error"] / abs(job.result["answer"]))


def compare_training() -> None:
    """Training is noisy, so both sides are held to the exact controls, at the published algorithm's accuracy."""
    job = Job("published", 1)
    peer = deep_jax.trainer(job.model, -np.inf, job.result["iterations"], np.array(job.result["probes"]))
    job.report("Algorithm 2 as published, 4.1.1", 0.15, {"JAX": peer})
    for section in (1, 2, 3, 4):
        job = Job("default", section)
        peer = deep_jax.trainer(job.model, 0.0 if section == 4 else -np.inf, 20, np.array(job.result["probes"]))
        # The published settings do not converge on the singular problem 4.1.2, so there the peer's error is only shown.
        tolerance = np.inf if section == 2 else 0.15
        job.report(f"default solver against 20 of those iterations, 4.1.{section}", tolerance, {"JAX": peer})
    job = Job("torch", 128)
    peer = deep_torch.trainer(job.model, 128, job.result["iterations"], np.array(job.result["probes"]))
    job.report("Algorithm 2 on libtorch, width 128", 0.3, {"PyTorch": peer})


def main() -> None:
    print("| work | peer | peer, ms | ppgm, ms | ratio | answers |\n| --- | --- | --- | --- | --- | --- |")
    rates = {"Riccati, n = 400": compare_linear_quadratic(), "Euler–Maruyama, n = 100": compare_simulation()}
    compare_training()
    matrix = np.random.default_rng(0).standard_normal((2000, 2000))
    best = 2 * len(matrix) ** 3 / min(least_time(lambda: matrix @ matrix) for _ in range(ROUNDS))
    print("\n| work | GFLOP/s | share |\n| --- | --- | --- |")
    for work, rate in ({"NumPy's product, n = 2000": best} | rates).items():
        print(f"| {work} | {rate / 1e9:.0f} | {rate / best:.0%} |")


if __name__ == "__main__":
    main()
