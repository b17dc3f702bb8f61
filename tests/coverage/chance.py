"""The random choices that the generators share."""

import math
import random
from typing import TypeVar

T = TypeVar("T")


class Chance:
    """Gives numbers of four digits, so that formulas stay short and the same on every platform."""

    def __init__(self, seed: int) -> None:
        self.source = random.Random(seed)

    def happens(self, probability: float) -> bool:
        return self.source.random() < probability

    def uniform(self, low: float, high: float) -> float:
        return float(f"{low + (high - low) * self.source.random():.4g}")

    def log_uniform(self, low: float, high: float) -> float:
        return float(f"{low * math.pow(high / low, self.source.random()):.4g}")

    def pick(self, *options: T) -> T:
        return options[int(len(options) * self.source.random())]

    def matrix(self, rows: int, columns: int, radius: float) -> list[list[float]]:
        return [[self.uniform(-radius, radius) for _ in range(columns)] for _ in range(rows)]
