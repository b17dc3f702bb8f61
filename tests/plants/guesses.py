"""IPOPT's initial guesses, in natural units."""

import numpy as np
from equations import Array, Equations
from plant import Plant
from transcription import Path, Trajectory

STEPS = 100


def straight(plant: Plant) -> Trajectory:
    """A straight line to the goal, with the controls at trim."""
    ends = np.array([0, plant.horizon])
    states = [[x.start for x in plant.states], [x.start if x.goal is None else x.goal for x in plant.states]]
    trim = [u.trim for u in plant.controls]
    return Trajectory(Path(ends, np.array(states, dtype=float)), Path(ends, np.array([trim, trim], dtype=float)))


def rollout(equations: Equations, controls: Path, steps: int = STEPS) -> tuple[float, Trajectory]:
    """The cost and the states under the controls, which are held at their value in the middle of each step."""
    times = np.linspace(0, equations.horizon, steps + 1)
    step = equations.runge_kutta(times[1], 4).mapaccum("rollout", steps, [1], [0])
    states, costs = step(times[None, :-1], equations.start, controls.at(times[:-1] + times[1] / 2).T)
    path: Array = np.vstack([equations.start, states.full().T])
    return float(costs.full().sum() + equations.terminal(path[-1])), Trajectory(Path(times, path), controls)


def guesses(plant: Plant, equations: Equations) -> list[Trajectory]:
    """The straight line, the start held, and rollouts at trim and under two random controls."""
    line = straight(plant)
    found = [line, Trajectory(Path(np.zeros(1), equations.start[None]), line.controls)]
    generator = np.random.default_rng(0)
    knots = np.linspace(0, plant.horizon, 5)
    lower, upper = equations.limits
    reach = np.where(np.isfinite(upper - lower), (upper - lower) / 2, 0.1)
    for spread in (0, 0.5, 1):
        values = line.controls.at(knots) + spread * reach * generator.uniform(-1, 1, (knots.size, equations.m))
        controls = Path(knots, np.clip(values, lower, upper))
        _, path = rollout(equations, controls)
        # An unstable plant runs away, and IPOPT would spend long on coming back.
        tame = np.abs(path.states.values).max() < 10 * (1 + np.abs(line.states.values).max())
        found.append(path if tame else Trajectory(line.states, controls))
    return found
