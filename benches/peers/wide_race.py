"""Races the deep solver against a network trained by Adam, on generated problems with 10 to 100 states."""

import argparse
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pathwise_adam import Tuning
from race import print_row, timed
from wide_adam import Parts, WideTrainer

CALIBRATION_ITERATIONS = 50


@dataclass(frozen=True)
class Entry:
    states: int
    axes: str
    tuning: Tuning


ENTRIES = {
    "wells": Entry(10, "rotated", Tuning(steps=60, paths=64, hidden=(64,), rate=0.1)),
    "oscillators": Entry(10, "rotated", Tuning(steps=40, paths=128, hidden=(64,), rate=0.005)),
    "saturated": Entry(20, "rotated", Tuning(steps=25, paths=64, hidden=(32,), rate=0.02)),
    "phases": Entry(50, "rotated", Tuning(steps=25, paths=64, hidden=(128,), rate=0.005)),
    "inventories": Entry(100, "aligned", Tuning(steps=25, paths=64, hidden=(200,), rate=0.005)),
}


def ours(binary: Path, family: str, seed: int) -> dict[str, Any]:
    entry = ENTRIES[family]
    command = [str(binary), family, str(entry.states), entry.axes, str(seed), "--for-peer"]
    outcome: dict[str, Any] = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return outcome


def peer(family: str, outcome: dict[str, Any], tuning: Tuning, budget: float) -> tuple[float, float]:
    """Its relative error at the points of optimal paths, and its seconds without compilation."""
    trainer = WideTrainer(Parts(family, outcome["problem"]), tuning)
    trainer.train(1, 0)
    pace = CALIBRATION_ITERATIONS / timed(trainer.train, CALIBRATION_ITERATIONS, 0)[1]
    layers, seconds = timed(trainer.train, max(2, round(pace * budget)), 0)
    [times], states, optimal = np.split(np.array(outcome["points"]).T, [1, 1 + ENTRIES[family].states])
    return float(np.linalg.norm(trainer.controls(layers, times, states) - optimal) / np.linalg.norm(optimal)), seconds


def main() -> None:
    parser = argparse.ArgumentParser(prog="wide.sh", description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--families", nargs="+", choices=ENTRIES, default=list(ENTRIES))
    parser.add_argument("--handicap", type=float, default=10, help="the peer's time as a multiple of ours")
    parser.add_argument("--seed", type=int, default=7, help="of the problems")
    arguments = parser.parse_args()

    header = ["family", "states", "status", "ppgm", "MiB", "true excess", "stated gap", "JAX", "ratio of errors"]
    print_row(header)
    print_row(["---"] * len(header))
    for family in arguments.families:
        entry, outcome = ENTRIES[family], ours(arguments.binary, family, arguments.seed)
        error, seconds = peer(family, outcome, entry.tuning, arguments.handicap * outcome["seconds"])
        cells = [family, f"{entry.states}, {entry.axes}", outcome["status"]]
        cells += [f"{outcome['control_error']:.2%} in {outcome['seconds']:.1f} s", str(outcome["mebibytes"])]
        cells += [f"{outcome['excess']:.0e}", f"{outcome['gap']:.0e}", f"{error:.1%} in {seconds:.0f} s"]
        print_row([*cells, f"{error / outcome['control_error']:.0f}"])


if __name__ == "__main__":
    main()
