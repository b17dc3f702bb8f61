"""The random choices that the families share."""

import math
import random

from plant import FREE, Bounds


class Dice:
    """Gives numbers of four digits, so that formulas stay short and the same on every platform."""

    def __init__(self, seed: int) -> None:
        self.source = random.Random(seed)

    def chance(self, probability: float) -> bool:
        return self.source.random() < probability

    def uniform(self, low: float, high: float) -> float:
        return float(f"{low + (high - low) * self.source.random():.4g}")

    def log_uniform(self, low: float, high: float) -> float:
        return float(f"{low * math.pow(high / low, self.source.random()):.4g}")

    def within(self, radius: float) -> float:
        return self.uniform(-radius, radius)

    def signed(self, low: float, high: float) -> float:
        """Of either sign, and away from zero."""
        return self.uniform(low, high) * (1 if self.chance(0.5) else -1)

    def limits(self, low: float, high: float, free: float = 0.0) -> Bounds:
        """A symmetric box with a radius between `low` and `high`, or none with probability `free`."""
        radius = self.log_uniform(low, high)
        return FREE if self.chance(free) else (-radius, radius)
