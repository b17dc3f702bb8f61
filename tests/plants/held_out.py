"""The families on which the solvers were not developed."""

import math

from dice import Dice
from plant import POSITIVE, Control, Plant, State


def glider(dice: Dice) -> Plant:
    """Glides through a thermal to a gate, with the least loss of height. Gravity and the trim speed are 1."""
    horizon, finesse = dice.uniform(6, 14), dice.uniform(10, 30)
    return Plant(
        horizon=horizon,
        states=[
            State("x", 0, "vx", goal=horizon),
            State("z", 0, "vz"),
            State("vx", dice.uniform(0.9, 1.4), "-airspeed * (drag * vx + lift * climb)", goal=1, noise="0.3"),
            State("vz", dice.within(0.2), "airspeed * (lift * vx - drag * climb) - 1", goal=0, noise="0.3 * lift"),
        ],
        controls=[Control("lift", (dice.uniform(0.2, 0.6), dice.uniform(1.15, 1.6)), trim=1)],
        running_cost="effort * (lift - 1)^2",
        terminal_cost="ceiling - z + final * ((vx - 1)^2 + vz^2 + 0.1 * (x - gate)^2)",
    ).where(
        drag=f"(1 + lift^2) / {2 * finesse}",
        offset=f"(x - {horizon} * {dice.uniform(0.3, 0.6)}) / {dice.uniform(1, 2.5)}",
        climb=f"vz - {dice.uniform(0.05, 0.2)} * (1 - offset^2) * exp(-offset^2)",
        airspeed="sqrt(vx^2 + climb^2)",
        # Above any height that it can reach, so that the cost is not near zero.
        ceiling=1.5,
        gate=horizon * dice.uniform(0.95, 1.25),
        effort=dice.log_uniform(0.03, 0.5),
        final=dice.log_uniform(1, 10),
    )


def tumour(dice: Dice) -> Plant:
    """Hahnfeldt's tumour and its vessels under an inhibitor and a cytotoxic drug. Cubic centimetres and days."""
    size = dice.uniform(4, 14)
    vessels = "q * (birth * (p / q) - inhibition * p^(2 / 3) - starving * level)"
    return Plant(
        horizon=dice.uniform(6, 16),
        states=[
            State("p", size, "-growth * p * log(p / q) - kill * p * drug", noise="p", domain=POSITIVE),
            State("q", round(size * dice.uniform(0.7, 1.4), 3), vessels, noise="q", domain=POSITIVE),
            State("level", 0, "inhibitor - clearance * level"),
            State("dose", 0, "drug"),
        ],
        controls=[
            Control("inhibitor", (0, dice.uniform(0.5, 2)), trim=0.3),
            Control("drug", (0, dice.uniform(0.5, 1.5)), trim=0.2),
        ],
        running_cost="burden * p + effort * inhibitor^2 + toxicity * drug^2",
        terminal_cost="p + cumulative * dose^2",
    ).where(
        growth=dice.uniform(0.08, 0.25),
        kill=dice.uniform(0.05, 0.15),
        birth=dice.uniform(2, 6),
        inhibition=dice.uniform(0.5, 0.9),
        starving=dice.uniform(2, 6),
        clearance=dice.uniform(0.4, 1.7),
        burden=dice.log_uniform(0.01, 0.2),
        effort=dice.log_uniform(0.05, 0.6),
        toxicity=dice.log_uniform(0.03, 0.5),
        cumulative=dice.log_uniform(0.01, 0.1),
    )


def power_network(dice: Dice) -> Plant:
    """A chain of machines on an infinite bus swings after a fault, and batteries damp it. Per unit, and seconds."""
    count = int(dice.uniform(2, 5.99))
    machines = range(1, count + 1)
    # Line k joins machine k to the one before it, or to the bus. The powers are those that make `rest` steady.
    lines = [dice.uniform(1, 2.5) for _ in machines]
    drops = [dice.uniform(-0.2, 0.6) for _ in machines]
    flows = [f"{lines[k - 1]} * sin(d{k} - {f'd{k - 1}' if k > 1 else 0})" for k in machines] + ["0"]
    steady = [line * math.sin(drop) for line, drop in zip(lines, drops, strict=True)] + [0]
    batteries = [k for k in machines if k == count or dice.chance(0.5)]
    states, misses = [], []
    for k in machines:
        rest, inertia = round(sum(drops[:k]), 5), dice.uniform(0.1, 0.4)
        power = f"{steady[k - 1] - steady[k]:.5f}" + (f" + b{k}" if k in batteries else "")
        swing = f"({power} - {flows[k - 1]} + {flows[k]} - {dice.uniform(0.02, 0.1)} * w{k}) / {inertia}"
        states.append(State(f"d{k}", round(rest + dice.within(0.4), 5), f"w{k}", goal=rest))
        states.append(State(f"w{k}", dice.signed(0.3, 1.5), swing, goal=0, noise="1.5"))
        misses.append(f"(d{k} - ({rest}))^2 + {inertia} * w{k}^2")
    limits = dice.limits(0.1, 0.5, free=0.25)
    return Plant(
        horizon=dice.uniform(2.5, 6),
        states=states,
        controls=[Control(f"b{k}", limits) for k in batteries],
        running_cost=f"miss + effort * ({' + '.join(f'b{k}^2' for k in batteries)})",
        terminal_cost="final * miss",
    ).where(miss=" + ".join(misses), effort=dice.log_uniform(0.2, 5), final=dice.log_uniform(0.5, 5))
