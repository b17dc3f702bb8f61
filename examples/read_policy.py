"""Evaluates a saved ppgm policy with NumPy alone. docs/saved-solutions.md describes the format.

    python read_policy.py solution/solution.safetensors 0.5 1.0     # the time, then the state

The prox is code, so a saved policy does not hold it: pass your own. The command line assumes that there is none.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open
from safetensors.numpy import load_file

Array = NDArray[np.float64]
Prox = Callable[[Array, Array], Array]
"""Takes a point and each control's step size, and returns the control."""


def no_prox(point: Array, steps: Array) -> Array:
    return point


class SavedPolicy:
    def __init__(self, path: Path, prox: Prox = no_prox) -> None:
        with safe_open(path, framework="numpy") as file:
            self.fields = json.loads(file.metadata()["ppgm"])
        if self.fields["version"] != 1:
            raise ValueError(f"{path} has format version {self.fields['version']}, and this script reads 1")
        self.arrays: dict[str, Array] = load_file(path)
        self.prox = prox

    def control(self, t: float, x: Array) -> Array:
        no_steps = np.zeros(self.fields["control_dim"])
        match self.fields["kind"]:
            case "stationary":
                return self.arrays["gain"] @ x + self.arrays["offset"]
            case "riccati" | "lq-pgm":
                return self.piecewise("gain", t) @ (np.append(x, 1.0) if self.fields["affine"] else x)
            case "cone":
                return self.prox(self.piecewise("negative.gain" if x[0] < 0 else "positive.gain", t) @ x, no_steps)
            case "deep" if self.fields["settings"]["paper"] is None:
                return self.prox(*self.before_prox(t, x))
            case kind:
                raise ValueError(f"this script does not read this kind of {kind} solution")

    def piecewise(self, name: str, t: float) -> Array:
        """A matrix that is a polynomial in the time to go on each piece."""
        edges, nodes = self.arrays[f"{name}.edges"], self.arrays["nodes"]
        to_go = edges[-1] - t
        piece = int(np.clip(np.searchsorted(edges, to_go, side="right") - 1, 0, len(edges) - 2))
        position = (to_go - edges[piece]) / (edges[piece + 1] - edges[piece])
        weights = [np.prod([(position - other) / (node - other) for other in nodes if other != node]) for node in nodes]
        return np.tensordot(weights, self.arrays[f"{name}.values"][piece], axes=1)

    def before_prox(self, t: float, x: Array) -> tuple[Array, Array]:
        """The networks' output and the step sizes, each linear between two times of the grid."""
        steps = self.arrays["policy.step_sizes"]
        position = t / self.fields["horizon"] * len(steps)
        first = min(int(position), len(steps) - 2)
        share = position - first
        output = (1 - share) * self.network(first, x) + share * self.network(first + 1, x)
        return output, np.maximum((1 - share) * steps[first] + share * steps[first + 1], 0.0)

    def network(self, index: int, x: Array) -> Array:
        z = (x - self.arrays["policy.centre"][index]) * self.arrays["policy.inverse_scale"][index]
        affine, radius = np.append(1.0, z), 1 + np.mean(z**2)
        radial = [z / radius, z / radius**2] if self.fields["policy.radial"] else []
        kinks = np.sqrt(1 + (self.arrays["policy.hidden"][index] @ affine) ** 2)
        output: Array = self.arrays["policy.weights"][index] @ np.concatenate([affine, *radial, kinks])
        return output


if __name__ == "__main__":
    time, *state = map(float, sys.argv[2:])
    print(SavedPolicy(Path(sys.argv[1])).control(time, np.array(state)))
