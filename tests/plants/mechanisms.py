"""An arm, a crane, a ball on a beam and a levitated ball."""

import math

from dice import Dice
from plant import FREE, Control, Plant, State


def arm(dice: Dice) -> Plant:
    """Two links with point masses reach a pose in a vertical plane. Angles are from upright, where it is unstable."""
    m1, m2, l1, l2 = dice.uniform(1, 3), dice.uniform(0.5, 1.5), dice.uniform(0.4, 0.8), dice.uniform(0.4, 0.8)
    shoulder, elbow = dice.within(0.8), dice.within(1)
    weight1, weight2 = 9.81 * (m1 + m2) * l1, 9.81 * m2 * l2
    limits = [dice.limits(0.8 * weight, 1.5 * weight) for weight in (weight1 + weight2, weight2)]
    if dice.chance(0.25):
        limits = [FREE, FREE]
    return Plant(
        horizon=dice.uniform(1, 2.5),
        states=[
            State("q1", shoulder + dice.signed(0.5, 1.5), "w1", goal=shoulder),
            State("q2", elbow + dice.within(1.5), "w2", goal=elbow),
            State("w1", dice.within(0.5), "(m22 * net1 - m12 * net2) / det", goal=0, noise="3"),
            State("w2", dice.within(0.5), "(m11 * net2 - m12 * net1) / det", goal=0, noise="5 * torque2 / weight2"),
        ],
        controls=[Control("torque1", limits[0]), Control("torque2", limits[1])],
        running_cost="miss + effort * ((torque1 / weight1)^2 + (torque2 / weight2)^2)",
        terminal_cost="final * miss",
    ).where(
        weight1=weight1,
        weight2=weight2,
        inner=(m1 + m2) * l1**2,
        m22=m2 * l2**2,
        coupling=m2 * l1 * l2,
        friction=dice.uniform(0.02, 0.3),
        m11="inner + m22 + 2 * coupling * cos(q2)",
        m12="m22 + coupling * cos(q2)",
        det="inner * m22 - (coupling * cos(q2))^2",
        sag="weight2 * sin(q1 + q2)",
        net1="torque1 + coupling * sin(q2) * w2 * (2 * w1 + w2) + weight1 * sin(q1) + sag - friction * w1",
        net2="torque2 - coupling * sin(q2) * w1^2 + sag - friction * w2",
        aim1=shoulder,
        aim2=elbow,
        miss=f"(q1 - aim1)^2 + (q2 - aim2)^2 + {dice.log_uniform(0.01, 0.1)} * (w1^2 + w2^2)",
        effort=dice.log_uniform(0.02, 0.5),
        final=dice.log_uniform(1, 30),
    )


def crane(dice: Dice) -> Plant:
    """A gantry crane carries a load and hoists it. The rope follows its set length with a lag. Metres and seconds."""
    length, target = dice.uniform(2, 6), dice.uniform(2, 6)
    swing = "-(9.81 * sin(angle) + push * cos(angle) + 2 * payout * rate) / rope - damping * rate"
    return Plant(
        horizon=dice.uniform(5, 12),
        states=[
            State("x", dice.signed(3, 12), "v", goal=0),
            State("v", 0, "push", noise="2 * push"),
            State("rope", length, "payout", goal=target, domain=(1, 7)),
            State("angle", dice.within(0.25), "rate", goal=0),
            State("rate", dice.within(0.2), swing, goal=0, noise="0.5"),
        ],
        controls=[Control("push", dice.limits(0.5, 2, free=0.25)), Control("winch", (1.5, 6.5), trim=length)],
        running_cost="haste * miss + sway * angle^2 + effort * push^2 + hoist * payout^2",
        terminal_cost="final * (miss + v^2 + (rope * rate)^2 + (rope * angle)^2)",
    ).where(
        payout=f"(winch - rope) / {dice.uniform(1, 3)}",
        damping=dice.uniform(0.005, 0.05),
        miss=f"(x + rope * sin(angle))^2 + (rope * cos(angle) - {target})^2",
        haste=dice.log_uniform(0.02, 0.5),
        sway=dice.log_uniform(2, 50),
        effort=dice.log_uniform(0.2, 2),
        hoist=dice.log_uniform(0.5, 5),
        final=dice.log_uniform(1, 20),
    )


def ball_and_beam(dice: Dice) -> Plant:
    """A torque on the beam brings the ball to a mark. Unstable. Metres and seconds."""
    mass, start, mark = dice.uniform(0.05, 0.2), dice.signed(0.25, 0.6), dice.within(0.15)
    holding = 9.81 * mass * abs(start)
    turning = "(torque - mass * r * (2 * v * rate + 9.81 * cos(tilt))) / (beam + mass * r^2)"
    return Plant(
        horizon=dice.uniform(1.5, 4),
        states=[
            State("r", start, "v", goal=mark),
            State("v", dice.within(0.2), "(r * rate^2 - 9.81 * sin(tilt)) / 1.4", goal=0, noise="0.5"),
            State("tilt", dice.within(0.1), "rate", goal=0),
            State("rate", 0, turning, noise="1"),
        ],
        controls=[Control("torque", dice.limits(1.4 * holding, 2.5 * holding, free=0.25))],
        running_cost="miss + effort * (torque / (9.81 * mass))^2",
        terminal_cost="final * (miss + v^2 + 0.1 * rate^2)",
    ).where(
        mass=mass,
        beam=dice.uniform(0.02, 0.08),
        mark=mark,
        miss=f"10 * (r - mark)^2 + {dice.log_uniform(0.5, 10)} * tilt^2",
        effort=dice.log_uniform(0.1, 3),
        final=dice.log_uniform(0.5, 10),
    )


def levitation(dice: Dice) -> Plant:
    """A coil moves a ball to a new gap. Unstable. Centimetres, tenths of a second, and the current that holds it."""
    gap, core = dice.uniform(1, 2), dice.uniform(0.5, 1)
    start = gap * (1 + dice.signed(0.15, 0.4))
    holding = math.hypot(core, start) / math.hypot(core, gap)
    low, high = min(holding, 1) * dice.uniform(0.5, 0.85), max(holding, 1) * dice.uniform(1.12, 1.4)
    limits = FREE if dice.chance(0.25) else (round(low, 3), round(high, 3))
    return Plant(
        horizon=dice.uniform(1.5, 4),
        states=[
            State("z", start, "v", goal=gap),
            State("v", dice.within(0.3), "9.81 * (1 - i^2 * (core^2 + gap^2) / (core^2 + z^2))", goal=0, noise="1"),
            State("i", round(holding, 3), "(voltage - i + emf * i * v / (core^2 + z^2)) / lag", goal=1, noise="i / 2"),
        ],
        controls=[Control("voltage", limits, trim=1)],
        running_cost="miss + effort * (voltage - 1)^2",
        terminal_cost="final * (miss + (i - 1)^2)",
    ).where(
        gap=gap,
        core=core,
        emf=dice.uniform(0.01, 0.1),
        lag=dice.log_uniform(0.08, 0.35),
        miss=f"10 * (z - gap)^2 + {dice.log_uniform(0.03, 1)} * v^2",
        effort=dice.log_uniform(0.05, 2),
        final=dice.log_uniform(0.3, 5),
    )
