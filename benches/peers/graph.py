"""Prints the table of `benches/graph.sh`. The argument is the path of the `graph` binary."""

import json
import math
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import graph_jax
import numpy as np

JOBS = {
    "simulation": "simulation",
    "default": "an iteration of the default solver",
    "published": "an iteration of Algorithm 2",
}


def processor_seconds(work: Callable[[], Any]) -> float:
    """The mean over a second, after a first call that compiles."""
    if not np.isfinite(work()).all():
        sys.exit("the peer's answer is not finite")
    started, calls = time.process_time(), 0
    while (spent := time.process_time() - started) < 1.0:
        work()
        calls += 1
    return spent / calls


def main() -> None:
    print("| model | work | graph, ms | by hand, ms | JAX, ms | graph / hand | graph / JAX |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name, model in {"heston": graph_jax.heston(), "assets": graph_jax.assets()}.items():
        ours = json.loads(subprocess.run([sys.argv[1], name], check=True, stdout=subprocess.PIPE).stdout)
        simulation = graph_jax.simulation(model)
        mean, error = simulation()
        if abs(mean - ours["graph"]["simulation"]["answer"]) > 6 * error:
            sys.exit(f"{name}: JAX's cost is {mean} ± {error}, and ours {ours['graph']['simulation']['answer']}")
        peer = {
            "simulation": processor_seconds(simulation),
            "published": processor_seconds(graph_jax.training(model)) / graph_jax.ITERATIONS,
        }
        for job, work in JOBS.items():
            graph, hand = ours["graph"][job], ours["hand"][job]
            if not math.isclose(graph["answer"], hand["answer"], rel_tol=1e-3):
                sys.exit(f"{name}, {work}: the costs are {graph['answer']} and {hand['answer']}")
            times = [graph["seconds"], hand["seconds"], peer.get(job)]
            cells = [f"{1e3 * seconds:.0f}" if seconds else "" for seconds in times]
            cells += [f"{graph['seconds'] / seconds:.2f}" if seconds else "" for seconds in times[1:]]
            print(f"| {name} | {work} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
