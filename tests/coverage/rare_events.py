"""Random convex problems whose costs hang on rare events or heavy tails. A seed's remainder picks the family."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from chance import Chance
from command import Array
from convex_costs import Cost, Term
from convex_problem import Convex, Scalar, Units


def regulator(chance: Chance, reversion: float = 0.0) -> Scalar:
    return Scalar(
        terminal=(Term("quadratic", chance.log_uniform(0.2, 3)),),
        running=(Term("quadratic", chance.log_uniform(0.1, 2)),) if chance.happens(0.4) else (),
        start=chance.pick(0.0, chance.uniform(-1, 1)),
        effort=chance.log_uniform(0.3, 5),
        reversion=reversion,
    )


def regulated_moments(part: Scalar) -> tuple[float, float]:
    """The final mean and deviation under the best control for the quadratic costs, which thresholds are set from."""
    steps = 200
    curvature, running = (sum(term.weight for term in cost) for cost in (part.terminal, part.running))
    decay, variance = 1.0, 0.0
    for _ in range(steps):
        variance += decay**2 / steps
        decay *= math.exp(-(part.reversion + curvature / part.effort) / steps)
        curvature += (running - 2 * part.reversion * curvature - curvature**2 / part.effort) / steps
    return part.start * decay, math.sqrt(variance)


def penalty(chance: Chance, part: Scalar) -> Cost:
    mean, deviation = regulated_moments(part)
    distance, weight = chance.uniform(2, 5) * deviation, chance.log_uniform(10, 1e5)
    term = chance.pick(
        Term("hinge", weight), Term("squared hinge", weight), Term("softplus", weight / 10, slope=chance.uniform(5, 20))
    )
    return tuple(
        replace(term, centre=round(mean + side * distance, 3), slope=round(side * term.slope / deviation, 3))
        for side in chance.pick([1], [-1], [1, -1])
    )


def final_penalty(chance: Chance, reversion: float = 0.0) -> Scalar:
    part = regulator(chance, reversion)
    return replace(part, terminal=part.terminal + penalty(chance, part))


def running_penalty(chance: Chance, reversion: float = 0.0) -> Scalar:
    part = replace(regulator(chance, reversion), start=0.0)
    return replace(part, running=part.running + penalty(chance, part))


def mean_reverting(chance: Chance) -> Scalar:
    return chance.pick(final_penalty, running_penalty)(chance, chance.log_uniform(0.5, 6))


def exponential(chance: Chance) -> Scalar:
    part = regulator(chance)
    mean, deviation = regulated_moments(part)
    side, rate = chance.pick(1, -1), chance.uniform(1, 5)
    # A rate of k per deviation has its mean from k deviations out, and this centre keeps that mean moderate.
    centre = mean + side * deviation * rate / 2
    term = Term("exponential", chance.log_uniform(0.01, 3), round(centre, 3), round(side * rate / deviation, 3))
    return replace(part, terminal=(*part.terminal, term))


def log_normal(chance: Chance) -> Scalar:
    deviation = chance.uniform(0.4, 2.5)
    threshold = round(math.exp(chance.uniform(2, 4) * deviation - deviation**2 / 2), 3)
    tracking = Term("quadratic", chance.log_uniform(0.05, 2), chance.uniform(0, 2))
    hinge = Term("hinge", chance.log_uniform(1, 1000), threshold)
    shortfall = Term("squared hinge", chance.log_uniform(0.5, 5), chance.uniform(1, 2), -1.0)
    return Scalar(
        terminal=chance.pick((tracking,), (tracking, hinge), (shortfall, hinge)),
        start=1.0,
        effort=chance.log_uniform(0.3, 30),
        reversion=chance.uniform(-0.3, 0.5),
        additive=0.0,
        proportional=deviation,
    )


def boxed(chance: Chance) -> Scalar:
    part = chance.pick(final_penalty, running_penalty, exponential)(chance)
    return replace(part, limit=chance.log_uniform(1, 10))


SCALARS: list[Callable[[Chance], Scalar]] = [
    final_penalty,
    running_penalty,
    mean_reverting,
    exponential,
    log_normal,
    boxed,
]
FAMILIES = [family.__name__ for family in SCALARS] + ["rotated"]


def rotation(chance: Chance, size: int) -> Array:
    return np.linalg.qr(np.array(chance.matrix(size, size, 1))).Q.astype(np.float64)


def draw(seed: int) -> Convex:
    chance = Chance(seed)
    index = seed % len(FAMILIES)
    units = Units(*(chance.log_uniform(1e-2, 1e2) for _ in range(4))) if chance.happens(0.5) else Units()
    if index < len(SCALARS):
        return Convex(FAMILIES[index], (SCALARS[index](chance),), units)
    size = chance.pick(2, 3, 4)
    additive = [family for family in SCALARS if family is not log_normal]
    parts = [chance.pick(*additive)(chance)]
    parts += [chance.pick(regulator, chance.pick(*additive))(chance) for _ in range(size - 1)]
    return Convex(FAMILIES[index], tuple(parts), units, rotation(chance, size))
