"""Races the deep solver against Longstaff and Schwartz's method for an interval around an American put's price."""

import itertools
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from longstaff_schwartz import Basket, interval

DATES = [50, 100, 200]
PATHS = [2_000, 5_000, 12_000, 30_000, 80_000]


@dataclass(frozen=True)
class Result:
    low: float
    high: float
    seconds: float

    @property
    def width(self) -> float:
        return self.high / self.low - 1

    def __str__(self) -> str:
        return f"{self.low:.5f} to {self.high:.5f}, {self.width:.2%} wide, in {self.seconds:.2g} s"


def problem_file(basket: Basket) -> dict[str, object]:
    names = [f"x{index}" for index in range(len(basket.volatilities))]
    factor = np.linalg.cholesky(basket.covariance())
    put = f"-max(1 - ({' + '.join(names)}) / {len(names)}, 0)"
    model = {
        "states": names,
        "controls": [],
        "drift": [f"{basket.interest} * {name}" for name in names],
        "diffusion": [[f"{entry} * {name}" for entry in row] for name, row in zip(names, factor, strict=True)],
        "terminal_cost": put,
    }
    places = {"initial": {"x0": [1] * len(names)}, "domain": {"lower": [0] * len(names)}}
    return {"horizon": 1, "discount": basket.interest, "model": model, "stopping": {"cost": put}, **places}


def ours(binary: str, basket: Basket) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "basket.json")
        file.write_text(json.dumps(problem_file(basket)))
        started = time.perf_counter()
        command = [binary, "solve", str(file), "--out", f"{folder}/solution", "--no-report", "--json"]
        found = json.loads(subprocess.run(command, check=True, capture_output=True, text=True).stdout)
        seconds = time.perf_counter() - started
    price = -found["value"]
    return Result(price - 2 * found["value_error"], price + found["gap"], seconds)


def peer(basket: Basket, dates: int, paths: int) -> Result:
    started = time.perf_counter()
    low, high = interval(basket, dates, paths)
    return Result(low, high, time.perf_counter() - started)


def main() -> None:
    print("| assets | ppgm | the peer's tightest in three times as long | its quickest that is as tight |")
    print("| --- | --- | --- | --- |")
    for assets in (5, 10):
        basket = Basket(np.linspace(0.2, 0.4, assets), 0.3, 0.05)
        own = min((ours(sys.argv[1], basket) for _ in range(3)), key=lambda result: result.seconds)
        runs = [peer(basket, dates, paths) for dates, paths in itertools.product(DATES, PATHS)]
        in_time = min((run for run in runs if run.seconds <= 3 * own.seconds), key=lambda run: run.width, default=None)
        as_tight = min((run for run in runs if run.width <= own.width), key=lambda run: run.seconds, default=None)
        print(f"| {assets} | {own} | {in_time or 'none'} | {as_tight or 'none'} |")


if __name__ == "__main__":
    main()
