"""Times `ppgm solve` and one prox step on mandates of several sizes, and checks both against Clarabel."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from mandate import BUY, HORIZON, SELL, Mandate
from mandate_peers import by_clarabel, by_daqp, by_osqp
from model import Array

CHECKED_POINTS = 32
PATHS = 256
MOST_CONTROL_ERROR = 0.02
MOST_STEP_ERROR = 1e-6
ROUNDING = 1e-12


def optimum(mandate: Mandate, premia: Array) -> Array:
    """A row of weights for each row of premia."""
    return np.array([by_clarabel(mandate, row, tolerance=1e-12)[0] for row in premia])


def child_seconds() -> float:
    return os.times().children_user + os.times().children_system


def solve(binary: Path, mandate: Mandate, with_factor: bool) -> bool:
    """Prints a row, and says whether the answer is right."""
    random = np.random.default_rng(0)
    factors = random.normal(size=CHECKED_POINTS) * with_factor
    points = [random.uniform(0, HORIZON, CHECKED_POINTS), random.uniform(0.8, 1.25, CHECKED_POINTS), factors]
    with tempfile.TemporaryDirectory() as folder:
        problem, out, table = (Path(folder, name) for name in ("problem.json", "out", "points.csv"))
        problem.write_text(json.dumps(mandate.problem(with_factor)))
        started, used = time.perf_counter(), child_seconds()
        run = subprocess.run([binary, "solve", problem, "--out", out, "--no-report", "--json"], capture_output=True)
        seconds, used = time.perf_counter() - started, child_seconds() - used
        if not run.stdout:
            raise SystemExit(run.stderr.decode())
        header = "t,w,f" if with_factor else "t,w"
        np.savetxt(table, np.transpose(points[: 2 + with_factor]), delimiter=",", header=header, comments="")
        printed = subprocess.run([binary, "control", out, table], check=True, capture_output=True, text=True).stdout

    found = np.loadtxt(printed.splitlines(), delimiter=",", skiprows=1)
    best = optimum(mandate, mandate.premia + np.outer(factors, mandate.tilts))
    error, violation = np.linalg.norm(found - best) / np.linalg.norm(best), mandate.violation(found)
    summary = json.loads(run.stdout)
    print(
        f"{len(mandate.premia)} | {'a factor' if with_factor else 'constant'} | {summary['status']} | "
        f"{summary['iterations']} | {seconds:.2f} | {used:.2f} | {used / seconds:.2f} | {error:.1e} | {violation:.0e}"
    )
    return bool(summary["status"] == "converged" and error <= MOST_CONTROL_ERROR and violation <= ROUNDING)


def step(binary: Path, mandate: Mandate, factors: int) -> bool:
    """Prints a row, and says whether the answer is right. The paths differ by so many factors."""
    random = np.random.default_rng(0)
    tilts = random.uniform(-0.01, 0.01, (factors, len(mandate.premia))) / np.sqrt(factors)
    premia = mandate.premia + random.normal(size=(PATHS, factors)) @ tilts
    data = {name: np.ravel(value).tolist() for name, value in vars(mandate).items()}
    data |= {"buy": [BUY], "sell": [SELL], "premia": premia.T.ravel().tolist()}
    run = subprocess.run([binary], input=json.dumps(data), check=True, stdout=subprocess.PIPE, text=True)
    ours = json.loads(run.stdout)

    checked = premia[:CHECKED_POINTS]
    best = optimum(mandate, checked)
    error = abs(np.reshape(ours["weights"], (-1, PATHS)).T[:CHECKED_POINTS] - best).max()
    cells = [f"{1e6 * ours['seconds'] / PATHS:.1f} ({error:.0e})"]
    for peer in (by_clarabel, by_osqp, by_daqp):
        weights, seconds = zip(*(peer(mandate, row) for row in checked), strict=True)
        cells.append(f"{1e6 * np.median(seconds):.0f} ({abs(np.array(weights) - best).max():.0e})")
    print(f"{len(mandate.premia)} | {factors} | " + " | ".join(cells))
    return bool(error <= MOST_STEP_ERROR)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder that holds ppgm and prox_step")
    parser.add_argument("--assets", type=int, nargs="+", default=[10, 50, 200])
    parser.add_argument(
        "--parts", nargs="+", choices=["constant", "factor", "step"], default=["constant", "factor", "step"]
    )
    arguments = parser.parse_args()
    mandates = [Mandate.draw(assets) for assets in arguments.assets]

    right = []
    if kinds := [kind for kind in arguments.parts if kind != "step"]:
        print("assets | premia | status | iterations | seconds | CPU seconds | cores | control error | violation")
        right += [solve(arguments.build / "ppgm", one, kind == "factor") for kind in kinds for one in mandates]
    if "step" in arguments.parts:
        print("assets | factors | ppgm | Clarabel | OSQP | DAQP; in microseconds a path, with the largest error")
        right += [step(arguments.build / "prox_step", one, factors) for factors in (1, 3) for one in mandates]
    if not all(right):
        raise SystemExit("an answer misses its limit")


if __name__ == "__main__":
    main()
