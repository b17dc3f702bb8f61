"""Judges the answers of the `plants` binary."""

import math

from plant_file import Json

MARGIN = 5e-3


def number(answer: Json, key: str) -> float:
    """NaN where the answer has none, which fails every comparison."""
    value = answer.get(key)
    return math.nan if value is None else float(value)


def excess(cost: float, base: float) -> float:
    return (cost - base) / abs(base) if base else math.nan


def converged(answer: Json) -> bool:
    return answer.get("status") == "converged"


def right(answer: Json, reference: float) -> bool:
    cost, simulated = number(answer, "cost"), number(answer, "simulated")
    errors = excess(cost, reference), excess(simulated, reference), abs(excess(cost, simulated))
    return converged(answer) and all(error <= MARGIN for error in errors)


def wrong(answer: Json, reference: float) -> bool:
    return converged(answer) and not math.isnan(reference) and not right(answer, reference)


def below_reference(answer: Json, reference: float) -> bool:
    """The policy attains its simulated cost, so IPOPT missed an optimum."""
    return excess(number(answer, "simulated"), reference) < -MARGIN


def above_local_start(deep: Json, local: Json) -> bool:
    """A deep policy that is missing, or cannot be simulated, is above any local one that can."""
    start = number(local, "simulated")
    return math.isfinite(start) and not excess(number(deep, "simulated"), start) <= 1e-4


def worse_than_local(noisy: Json) -> bool:
    """As above, a failure is worse than a local policy that has a cost."""
    allowed = 3 * number(noisy, "rise_error") + 1e-3 * abs(number(noisy, "cost"))
    return math.isfinite(number(noisy, "local_cost")) and not number(noisy, "rise") <= allowed
