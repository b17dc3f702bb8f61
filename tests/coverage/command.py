"""Calls the `ppgm` command."""

import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]
Array = NDArray[np.float64]

DEFAULT_BINARY = Path(os.environ.get("PPGM", Path(__file__).parents[2] / "target/release/ppgm"))
TIMEOUT = 600.0


class Failure(Exception):
    """The command printed no answer."""


@dataclass(frozen=True)
class Command:
    binary: Path = DEFAULT_BINARY
    timeout: float = TIMEOUT
    solve_options: tuple[str, ...] = ()

    def run(self, *arguments: str | Path) -> str:
        """An unconverged run exits with 3 and still answers, so only the output counts."""
        try:
            done = subprocess.run(
                [self.binary.resolve(), *arguments], capture_output=True, text=True, timeout=self.timeout
            )
        except subprocess.TimeoutExpired:
            raise Failure(f"no answer in {self.timeout:g} s") from None
        if not done.stdout.strip():
            cause = done.stderr.strip().rpartition("\n")[2]
            raise Failure(f"exit status {done.returncode}: {cause[:300]}")
        return done.stdout

    @contextmanager
    def solve(self, problem: Json) -> Iterator["Solution"]:
        with TemporaryDirectory() as name:
            folder = Path(name)
            file = folder / "problem.json"
            file.write_text(json.dumps(problem))
            options = ("--method", "deep", "--no-report", "--json", *self.solve_options)
            output = self.run("solve", file, "--out", folder, *options)
            yield Solution(self, folder, json.loads(output))


@dataclass(frozen=True)
class Solution:
    command: Command
    folder: Path
    answer: Json

    def evaluate(self) -> Json:
        answer: Json = json.loads(self.command.run("evaluate", self.folder, "--json"))
        return answer

    def controls(self, times: Array, states: Array) -> Array:
        """A row of controls for each time and row of states."""
        points = np.column_stack([times, states])
        line = ",".join(["%.12g"] * points.shape[1]) + "\n"
        file = self.folder / "points.csv"
        file.write_text(line * len(points) % tuple(points.ravel().tolist()))
        return np.loadtxt(self.command.run("control", self.folder, file).splitlines()[1:], delimiter=",", ndmin=2)
