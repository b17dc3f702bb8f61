"""Runs each job on both sides and prints Markdown tables.

The arguments are the paths of the `measure` binary with default features and, if PyTorch is to be raced, with libtorch.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import deep_jax
import numpy as np
import simulation
from model import Model
from timing import least_time

ROUNDS = 3
"""The sides take turns, so that a slow spell of the machine does not fall on one alone."""

Peers = dict[str, Callable[[], Any]]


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

    def time_again(self) -> None:
        self.seconds = min(self.seconds, self.run()["seconds"])

    def report(self, work: str, tolerance: float, peers: Peers, peer_tolerance: float | None = None) -> None:
        """Checks every answer, which also compiles the peers, and prints the row of the fastest."""
        answer = np.array(self.result["answer"])
        wanted = np.array(self.result.get("exact", answer))
        gaps = {name: peer() - wanted for name, peer in peers.items()} | {"ppgm": answer - wanted}
        errors = {name: np.linalg.norm(gap) / np.linalg.norm(wanted) for name, gap in gaps.items()}
        limits = dict.fromkeys(peers, peer_tolerance or tolerance) | {"ppgm": tolerance}
        if not all(errors[name] <= limit for name, limit in limits.items()):
            sys.exit(f"{work}: the errors are {errors}, and the limits {limits}")
        times: list[tuple[float, str]] = []
        for turn in range(ROUNDS):
            if turn > 0:
                self.time_again()
            times += [(least_time(peer), name) for name, peer in peers.items()]
        seconds, name = min(times)
        cells = [work, name, f"{1e3 * seconds:.4g}", f"{1e3 * self.seconds:.4g}", f"{seconds / self.seconds:.1f}"]
        both = f"errors {errors[name]:.1e} and {errors['ppgm']:.1e}"
        print(f"| {' | '.join(cells)} | {both if 'exact' in self.result else f'gap {errors[name]:.1e}'} |", flush=True)


def compare_simulation() -> None:
    for dim in (2, 100):
        job = Job("simulation", dim)
        gains, paths = np.array(job.result["policy"]), job.result["paths"]
        for note, terms in [("", simulation.linear_terms), (", closed loop", simulation.closed_loop_terms)]:
            arguments = (job.model, terms(job.model), gains, paths)
            peers = {
                f"{name}{note}": simulation.in_best_blocks(library, *arguments)
                for name, library in [("JAX", simulation.with_jax), ("NumPy", simulation.with_numpy)]
            }
            job.report(f"Euler–Maruyama, linear policy, n = {dim}", monte_carlo_tolerance(job), peers)

    job = Job("network", 2)
    network = simulation.network_terms(job.model, np.array(job.result["policy"]), 10)
    times = np.arange(job.result["steps"]) / job.result["steps"]
    peer = simulation.in_best_blocks(simulation.with_jax, job.model, network, times, job.result["paths"])
    job.report("Euler–Maruyama, network and custom cost, n = 2", monte_carlo_tolerance(job), {"JAX": peer})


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
        peer_tolerance = np.inf if section == 2 else 0.15
        job.report(f"default solver against 20 of those iterations, 4.1.{section}", 0.01, {"JAX": peer}, peer_tolerance)


def compare_engines() -> None:
    import deep_torch  # PyTorch is installed only on request.

    job = Job("torch", 128)
    peer = deep_torch.trainer(job.model, 128, job.result["iterations"], np.array(job.result["probes"]))
    job.report("Algorithm 2 on libtorch, width 128", 0.3, {"PyTorch": peer})


def compare_rates() -> None:
    """Floating-point operations a second, against those of a large product."""
    matrix, riccati, paths = np.random.default_rng(0).random((2000, 2000)), Job("riccati", 400), Job("simulation", 100)
    seconds = np.inf
    for _ in range(3 * ROUNDS):
        seconds = min(seconds, least_time(lambda: matrix @ matrix))
        riccati.time_again()
        paths.time_again()
    rates = {
        "NumPy's product, n = 2000": 2 * len(matrix) ** 3 / seconds,
        # An evaluation has three products of 4n³ each, and 7n³/3 to eliminate the controls.
        "Riccati, n = 400": riccati.result["evaluations"] * 43 / 3 * 400**3 / riccati.seconds,
        # A step has two full products and a triangular one.
        "Euler–Maruyama, n = 100": 5 * 100**2 * paths.result["paths"] * paths.result["steps"] / paths.seconds,
    }
    print("\n| work | GFLOP/s | share |\n| --- | --- | --- |")
    for work, rate in rates.items():
        print(f"| {work} | {rate / 1e9:.0f} | {rate / next(iter(rates.values())):.0%} |")


def main() -> None:
    print("| work | peer | peer, ms | ppgm, ms | ratio | answers |\n| --- | --- | --- | --- | --- | --- |")
    compare_simulation()
    compare_training()
    if len(sys.argv) > 2:
        compare_engines()
    compare_rates()


if __name__ == "__main__":
    main()
