"""Writes a plant as ppgm's problem file, in the plant's units."""

import math
from typing import Any

from plant import FREE, Bounds, Plant, Units, substitute

Json = dict[str, Any]


def box(bounds: dict[str, Bounds], units: Units) -> Json:
    def side(index: int) -> list[float | None]:
        ends = {name: pair[index] for name, pair in bounds.items()}
        return [None if end is None else end * units.of(name) for name, end in ends.items()]

    return {"lower": side(0), "upper": side(1)}


def problem_file(plant: Plant, noisy: bool = False) -> Json:
    units = plant.units
    natural = {name: f"{name} / {unit}" for name, unit in {**units.variables, "t": units.time}.items() if unit != 1}

    def scaled(formula: str, factor: float) -> str:
        formula = substitute(formula, natural)
        return formula if factor == 1 else f"{factor:.12g} * ({formula})"

    horizon = plant.horizon * units.time
    model: Json = {
        "states": [x.name for x in plant.states],
        "controls": [u.name for u in plant.controls],
        "drift": [scaled(x.drift, units.of(x.name) / units.time) for x in plant.states],
        "running_cost": scaled(plant.running_cost, units.cost / units.time),
        "terminal_cost": scaled(plant.terminal_cost, units.cost),
    }
    if noisy:
        level = plant.noise_level / math.sqrt(horizon)
        noises = {x.name: scaled(x.noise, level * units.of(x.name)) for x in plant.states if x.noise}
        model["diffusion"] = [[noises[name] if name == x.name else "0" for name in noises] for x in plant.states]

    file = {"horizon": horizon, "model": model, "initial": {"x0": [x.start * units.of(x.name) for x in plant.states]}}
    if any(u.limits != FREE for u in plant.controls):
        file["constraint"] = {"kind": "box", **box({u.name: u.limits for u in plant.controls}, units)}
    if any(x.domain != FREE for x in plant.states):
        file["domain"] = box({x.name: x.domain for x in plant.states}, units)
    return file
