"""Points on a problem's optimal paths, and the error of controls there."""

from dataclasses import dataclass

import jax
import numpy as np
from finance_models import Simulation
from finance_optima import Feedback
from model import Array

STEPS = 400
POINTS_PER_STEP = 10
PATHS = STEPS * POINTS_PER_STEP


@dataclass(frozen=True)
class Points:
    """A column for each point."""

    times: Array
    states: Array
    optimum: Array

    @staticmethod
    def simulate(simulation: Simulation, feedback: Feedback) -> "Points":
        """Paths start in the file's box, and each gives one point."""
        file = simulation.file
        random = np.random.default_rng(0)
        dt = file.horizon / STEPS
        advance = jax.jit(lambda x, u, dw: simulation.step(x, u, dt, dw))
        times = np.linspace(0, file.horizon, STEPS, endpoint=False, dtype=np.float64)
        x = random.uniform(file.lower, file.upper, (PATHS, len(file.states))).T
        states = []
        optimum = []
        for step, t in enumerate(times):
            chosen = x[:, step * POINTS_PER_STEP :][:, :POINTS_PER_STEP]
            states.append(np.maximum(chosen, file.domain_lower[:, None]))
            optimum.append(feedback(t, states[-1]))
            increments = dt**0.5 * random.standard_normal((simulation.noises, PATHS))
            x = np.asarray(advance(x, feedback(t, x), increments), dtype=np.float64)
        return Points(times.repeat(POINTS_PER_STEP), np.hstack(states), np.hstack(optimum))

    def error(self, controls: Array, shared_unit: bool) -> float:
        """The relative H² error. Controls in different units have one each, and the worst counts."""
        axis = None if shared_unit else 1
        return float(
            np.max(np.linalg.norm(controls - self.optimum, axis=axis) / np.linalg.norm(self.optimum, axis=axis))
        )
