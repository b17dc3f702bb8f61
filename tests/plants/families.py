"""The seeded generator of plants."""

from collections.abc import Callable
from dataclasses import replace

import circuits
import held_out
import mechanisms
import processes
import spacecraft
import vehicles
from dice import Dice
from plant import Plant, Units

FAMILIES: list[Callable[[Dice], Plant]] = [
    vehicles.bicycle,
    vehicles.ship,
    vehicles.quadrotor,
    mechanisms.arm,
    mechanisms.crane,
    mechanisms.ball_and_beam,
    mechanisms.levitation,
    processes.stirred_tank,
    processes.fed_batch,
    processes.epidemic,
    spacecraft.orbit_transfer,
    spacecraft.attitude,
    circuits.boost_converter,
    held_out.glider,
    held_out.tumour,
    held_out.power_network,
]


def is_held_out(seed: int) -> bool:
    return FAMILIES[seed % len(FAMILIES)].__module__ == held_out.__name__


def seeds(first: int, count: int, skip_held_out: bool) -> list[int]:
    return [seed for seed in range(first, first + count) if not (skip_held_out and is_held_out(seed))]


def random_units(plant: Plant, dice: Dice) -> Units:
    names = [x.name for x in plant.states] + [u.name for u in plant.controls]
    variables = {name: dice.log_uniform(1e-3, 1e3) for name in names}
    return Units(variables, time=dice.log_uniform(1e-2, 1e2), cost=dice.log_uniform(1e-3, 1e3))


def draw(seed: int) -> Plant:
    family, dice = FAMILIES[seed % len(FAMILIES)], Dice(seed)
    plant = replace(family(dice), family=family.__name__, noise_level=dice.log_uniform(0.02, 0.3))
    return replace(plant, units=random_units(plant, dice)) if dice.chance(0.5) else plant
