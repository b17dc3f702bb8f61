"""Two reactors and an epidemic."""

import math

from dice import Dice
from plant import POSITIVE, Control, Plant, State


def stirred_tank(dice: Dice) -> Plant:
    """An exothermic CSTR goes to its unstable middle steady state. Dimensionless, with time in residence times."""
    heat, cooling, activation = dice.uniform(7, 10), dice.uniform(0.3, 0.8), dice.uniform(18, 30)
    left = dice.uniform(0.45, 0.6)
    # The steady state with the jacket at zero fixes the Damköhler number.
    steady = heat * (1 - left) / (1 + cooling)
    damkohler = (1 - left) / left * math.exp(-steady / (1 + steady / activation))
    warming = "heat * reaction - temp - cooling * (temp - jacket)"
    return Plant(
        horizon=dice.uniform(3, 8),
        states=[
            State("c", dice.uniform(0.35, 0.85), "1 - c - reaction", goal=left, noise="c / 2", domain=POSITIVE),
            State("temp", round(steady + dice.uniform(-2, -0.3), 3), warming, goal=steady, noise="2"),
            State("jacket", 0, "(coolant - jacket) / lag"),
        ],
        controls=[Control("coolant", dice.limits(0.8, 2.5, free=0.2))],
        running_cost="miss + effort * coolant^2",
        terminal_cost="final * miss",
    ).where(
        heat=heat,
        cooling=cooling,
        steady=steady,
        damkohler=damkohler,
        reaction=f"damkohler * c * exp(temp / (1 + temp / {activation}))",
        lag=dice.uniform(0.1, 0.4),
        miss=f"(temp - steady)^2 + {dice.log_uniform(2, 30)} * (c - {left})^2",
        effort=dice.log_uniform(0.01, 0.5),
        final=dice.log_uniform(0.3, 5),
    )


def fed_batch(dice: Dice) -> Plant:
    """Grows biomass on a substrate that inhibits it. The feed is linear and free of cost: bang, singular, bang."""
    biomass, substrate = dice.uniform(0.5, 2), dice.uniform(0.2, 3)
    return Plant(
        horizon=dice.uniform(6, 12),
        states=[
            State("x", biomass, "(growth - feed / volume) * x", noise="x", domain=POSITIVE),
            State("s", substrate, "feed / volume * (stock - s) - growth * x / gain", noise="s", domain=POSITIVE),
            State("volume", 1, "feed", domain=(0.5, None)),
        ],
        controls=[Control("feed", (0, dice.log_uniform(0.15, 0.6)), trim=0.05)],
        running_cost="0",
        terminal_cost="-x * volume + crowding * (volume - 1)^2",
    ).where(
        growth=f"{dice.uniform(0.35, 0.6)} * s / ({dice.uniform(0.4, 1.2)} + s + s^2 / {dice.uniform(2, 8)})",
        stock=dice.uniform(12, 25),
        gain=dice.uniform(0.4, 0.6),
        crowding=dice.log_uniform(0.5, 3),
    )


def epidemic(dice: Dice) -> Plant:
    """SEIR with waning immunity, vaccination and distancing. Shares of the population, and weeks."""
    infected, recovery = dice.log_uniform(0.002, 0.03), dice.uniform(0.6, 1.2)
    return Plant(
        horizon=dice.uniform(12, 30),
        states=[
            State("s", dice.uniform(0.8, 0.92), "waning * r - infection - vaccination * s", domain=POSITIVE),
            State("e", infected, "infection - onset * e", noise="2 * e", domain=POSITIVE),
            State("i", infected, "onset * e - recovery * i", noise="2 * i", domain=POSITIVE),
            State("r", 0.02, "recovery * i + vaccination * s - waning * r", domain=POSITIVE),
        ],
        controls=[
            Control("vaccination", (0, dice.log_uniform(0.02, 0.12)), trim=0.01),
            Control("distancing", (0, dice.uniform(0.25, 0.7)), trim=0.1),
        ],
        running_cost="10 * i + overload * i^2 + doses * vaccination^2 + closure * distancing^2",
        terminal_cost="final * (e + i)",
    ).where(
        recovery=recovery,
        onset=dice.uniform(1, 2.3),
        waning=dice.uniform(0.005, 0.04),
        contact=recovery * dice.uniform(1.8, 3.5),
        infection="contact * (1 - distancing) * s * i",
        overload=dice.log_uniform(20, 300),
        doses=dice.log_uniform(5, 100),
        closure=dice.log_uniform(0.5, 5),
        final=dice.log_uniform(10, 60),
    )
