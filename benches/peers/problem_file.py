"""The numbers of a file in `benches/problems`."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from model import Array

FOLDER = Path(__file__).parents[1] / "problems"


@dataclass(frozen=True)
class ProblemFile:
    path: Path
    horizon: float
    parameters: SimpleNamespace
    states: list[str]
    controls: list[str]
    lower: Array
    """With `upper`, the box of starting states."""
    upper: Array
    domain_lower: Array

    @staticmethod
    def read(name: str) -> "ProblemFile":
        path = FOLDER / f"{name}.toml"
        document = tomllib.loads(path.read_text())
        return ProblemFile(
            path=path,
            horizon=document["horizon"],
            parameters=SimpleNamespace(**document["parameters"]),
            states=document["model"]["states"],
            controls=document["model"]["controls"],
            lower=np.array(document["initial"]["lower"]),
            upper=np.array(document["initial"]["upper"]),
            domain_lower=np.array(document.get("domain", {}).get("lower", [-np.inf])),
        )

    def numbered(self, name: str) -> Array:
        """The parameters `name1`, `name2`, …, one for each control, as a column."""
        return np.array([[getattr(self.parameters, f"{name}{index + 1}")] for index in range(len(self.controls))])
