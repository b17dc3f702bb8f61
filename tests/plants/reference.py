"""The least cost of a noiseless plant, by CasADi and IPOPT. As a script, it fills a cache."""

import argparse
import hashlib
import json
import os
from dataclasses import replace
from pathlib import Path

from equations import Equations
from families import draw, seeds
from guesses import guesses
from plant import Plant, Units
from plant_file import problem_file
from transcription import Program, Trajectory

DEGREE = 3
COARSEST, FINEST = 24, 1536
# The error falls at least as the square of the step, so it is well under the last change.
SETTLED = 1e-4
# A coarse grid can misjudge the order of optima that are closer than this.
RIVAL = 0.02

COLD = {"ipopt.tol": 1e-8, "ipopt.max_iter": 200}
# A small barrier keeps the finer grid at the same optimum.
WARM = {**COLD, "ipopt.mu_init": 1e-5, "ipopt.bound_push": 1e-4, "ipopt.bound_frac": 1e-4}


class NoReference(Exception):
    pass


def program(equations: Equations, intervals: int, options: dict[str, float]) -> Program:
    # On a singular arc, a control at every node chatters to profit from the error of the scheme.
    return Program(equations, "held radau" if equations.linear_in_control else "radau", DEGREE, intervals, options)


def refine(equations: Equations, cost: float, path: Trajectory) -> tuple[float, Trajectory] | None:
    intervals, calm = COARSEST, 0
    while (intervals := 2 * intervals) <= FINEST:
        finer = program(equations, intervals, WARM).solve(path)
        if finer is None:
            continue
        # One small change can be luck: a switch of the control may lie near a point of both grids.
        calm = calm + 1 if abs(finer[0] - cost) <= SETTLED * abs(cost) else 0
        if calm == 2:
            return finer
        cost, path = finer
    return None


def optimum(plant: Plant) -> tuple[float, Trajectory]:
    """The best of several local optima, in natural units."""
    equations = Equations.natural(plant)
    coarsest = program(equations, COARSEST, COLD)
    coarse = [found for guess in guesses(plant, equations) if (found := coarsest.solve(guess))]
    fine: list[tuple[float, Trajectory]] = []
    tried = -float("inf")
    for cost, path in sorted(coarse, key=lambda found: found[0]):
        distinct = cost - tried > SETTLED * abs(cost)
        promising = all(cost < best + RIVAL * abs(best) for best, _ in fine)
        if distinct and promising:
            tried = cost
            if refined := refine(equations, cost, path):
                fine.append(refined)
    if not fine:
        raise NoReference(f"IPOPT did not settle on this {plant.family}")
    return min(fine, key=lambda found: found[0])


def reference(plant: Plant, cache: Path | None = None) -> float:
    """The least cost, in the units of the plant's problem file."""
    if cache is None:
        return optimum(plant)[0] * plant.units.cost
    # Named by the equations, so that a changed family cannot find a stale cost.
    digest = hashlib.sha256(json.dumps(problem_file(replace(plant, units=Units()))).encode()).hexdigest()
    entry = cache / f"{plant.family}-{digest[:16]}.json"
    if not entry.exists():
        cache.mkdir(parents=True, exist_ok=True)
        # Another process may be reading the same cache.
        draft = entry.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps({"cost": optimum(plant)[0]}))
        draft.replace(entry)
    return float(json.loads(entry.read_text())["cost"]) * plant.units.cost


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints each draw's reference cost and problem files as a JSON line.")
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="how many seeds")
    parser.add_argument("--cache", type=Path, help="a folder of reference costs")
    parser.add_argument("--skip-held-out", action="store_true", help="leave out the held-out families")
    arguments = parser.parse_args()
    for seed in seeds(arguments.first, arguments.count, arguments.skip_held_out):
        plant = draw(seed)
        try:
            cost = reference(plant, arguments.cache)
        except NoReference:
            cost = None
        files = {"problem": problem_file(plant), "noisy": problem_file(plant, noisy=True)}
        print(json.dumps({"seed": seed, "family": plant.family, "reference": cost, **files}), flush=True)


if __name__ == "__main__":
    main()
