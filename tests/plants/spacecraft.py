"""An orbit transfer and a slew."""

import math

from dice import Dice
from plant import Control, Plant, State


def orbit_transfer(dice: Dice) -> Plant:
    """Low thrust from a nearly circular orbit to another. The first has radius 1 and period 2π."""
    radius = dice.uniform(1.2, 1.8) if dice.chance(0.7) else dice.uniform(0.7, 0.85)
    horizon, speed = dice.uniform(4, 12), radius**-0.5
    # The thrust of a slow spiral that just arrives.
    spiral = abs(1 - speed) / horizon
    limits = dice.limits(0.9 * spiral, 2 * spiral, free=0.25)
    return Plant(
        horizon=horizon,
        states=[
            State("r", 1, "vr", goal=radius),
            State("vr", dice.within(0.05), "vt^2 / r - 1 / r^2 + radial", goal=0, noise="0.1"),
            State("vt", dice.uniform(0.97, 1.03), "along - vr * vt / r", goal=speed, noise=f"{horizon} * along"),
        ],
        controls=[Control("radial", limits), Control("along", limits)],
        running_cost="100 * (radial^2 + along^2)",
        terminal_cost="final * ((r - radius)^2 + vr^2 + (vt - speed)^2)",
    ).where(radius=radius, speed=speed, final=dice.log_uniform(20, 2000))


def attitude(dice: Dice) -> Plant:
    """A tumbling rigid body slews to rest, in quaternions. Its torques are in units of its middle inertia."""
    angle, axis = dice.uniform(0.8, 2.6), [dice.signed(0.1, 1) for _ in range(3)]
    q1, q2, q3 = (round(math.sin(angle / 2) * part / math.hypot(*axis), 6) for part in axis)
    limits = dice.limits(0.1, 0.6, free=0.25)
    return Plant(
        horizon=dice.uniform(5, 12),
        states=[
            State("q0", round(math.cos(angle / 2), 6), "-(q1 * w1 + q2 * w2 + q3 * w3) / 2", goal=1),
            State("q1", q1, "(q0 * w1 + q2 * w3 - q3 * w2) / 2", goal=0),
            State("q2", q2, "(q0 * w2 + q3 * w1 - q1 * w3) / 2", goal=0),
            State("q3", q3, "(q0 * w3 + q1 * w2 - q2 * w1) / 2", goal=0),
            State("w1", dice.within(0.4), "((1 - major) * w2 * w3 + m1) / minor", goal=0, noise="0.5"),
            State("w2", dice.within(0.4), "(major - minor) * w3 * w1 + m2", goal=0, noise="3 * m2"),
            State("w3", dice.within(0.4), "((minor - 1) * w1 * w2 + m3) / major", goal=0, noise="0.5"),
        ],
        controls=[Control(f"m{index}", limits) for index in (1, 2, 3)],
        running_cost="haste * miss + effort * (m1^2 + m2^2 + m3^2)",
        terminal_cost="final * miss",
    ).where(
        minor=dice.uniform(0.5, 0.9),
        major=dice.uniform(1.1, 1.45),
        miss=f"(q0 - 1)^2 + q1^2 + q2^2 + q3^2 + {dice.log_uniform(0.2, 2)} * (w1^2 + w2^2 + w3^2)",
        haste=dice.log_uniform(0.05, 1),
        effort=dice.log_uniform(0.2, 5),
        final=dice.log_uniform(3, 100),
    )
