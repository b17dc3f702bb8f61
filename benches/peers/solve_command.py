"""Our side of the race: `ppgm solve`, then `ppgm control`."""

import json
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from model import Array
from optimal_points import Points
from problem_file import ProblemFile

NOT_CONVERGED = 3


@dataclass(frozen=True)
class Solved:
    status: str
    seconds: float
    """Of the whole process, with its start and its files."""
    controls: Array | None
    """None if the solver left no policy."""


def solve(binary: Path, file: ProblemFile, points: Points, seed: int, tolerance: float) -> Solved:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "solution")
        options = ["--seed", str(seed), "--tolerance", str(tolerance), "--no-report", "--json"]
        started = time.perf_counter()
        run = subprocess.run([binary, "solve", file.path, "--out", out, *options], capture_output=True, text=True)
        seconds = time.perf_counter() - started
        if run.returncode not in (0, NOT_CONVERGED):
            raise SystemExit(f"ppgm solve {file.path.name} ended with status {run.returncode}: {run.stderr}")
        status = json.loads(run.stdout)["status"] if run.stdout else "failed"
        if status in ("failed", "diverged"):
            return Solved(status, seconds, None)

        table = Path(folder, "points.csv")
        header = ",".join(["t", *file.states])
        np.savetxt(table, np.vstack([points.times, points.states]).T, delimiter=",", header=header, comments="")
        printed = subprocess.run([binary, "control", out, table], check=True, stdout=subprocess.PIPE, text=True).stdout
        return Solved(status, seconds, np.loadtxt(printed.splitlines(), delimiter=",", skiprows=1, ndmin=2).T)
