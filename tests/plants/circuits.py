"""A power converter."""

from dice import Dice
from plant import Control, Plant, State


def boost_converter(dice: Dice) -> Plant:
    """An averaged boost converter starts up, per unit. The duty is linear and free of cost: bang, then singular."""
    voltage, load = dice.uniform(1.5, 3), dice.uniform(2, 6)
    current = voltage**2 / load
    return Plant(
        horizon=dice.uniform(5, 12),
        states=[
            State("i", dice.uniform(0, 0.5), "(supply - loss * i - (1 - duty) * v) / coil", goal=current, noise="1"),
            State("v", dice.uniform(0.7, 1.1), "(1 - duty) * i - v / load", goal=voltage, noise="v / 2"),
        ],
        controls=[Control("duty", (dice.uniform(0, 0.1), dice.uniform(0.75, 0.95)), trim=1 - 1 / voltage)],
        running_cost="miss",
        terminal_cost="final * miss",
    ).where(
        load=load,
        current=current,
        loss=dice.uniform(0.01, 0.05),
        supply=f"1 + {dice.uniform(0, 0.1)} * sin({dice.uniform(0.5, 2)} * t)",
        # The inductance falls as the core saturates.
        coil=f"0.5 + 0.5 / (1 + (i / {dice.uniform(2, 6)})^2)",
        miss=f"(v - {voltage})^2 + {dice.log_uniform(0.1, 1)} * (i - current)^2",
        final=dice.log_uniform(0.1, 2),
    )
