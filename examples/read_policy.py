"""Evaluates a saved ppgm policy with NumPy alone. docs/saved-solutions.md describes the format.

    python read_policy.py solution/solution.safetensors 0.5 1.0     # the time, then the state

A constant box or `nonnegative` is read from the problem that the file states. For any other constraint or penalty,
pass your own prox to `SavedPolicy`.
"""

import json
import sys
import tomllib
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open

Array = NDArray[np.float64]
Prox = Callable[[Array, Array], Array]
"""Takes a point and each control's step size, and returns the control."""

LEAST_DISTANCE = 1e-100
LARGEST_LOG_SIZE = 300.0


def no_prox(point: Array, steps: Array) -> Array:
    return point


def stated_prox(text: str) -> Prox:
    """That of a problem file, or of the description that a program saves, if it is a plain one."""
    refusal = "this script cannot apply the problem's constraint or penalty; pass a prox to SavedPolicy"
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    try:
        problem = json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
    except ValueError as error:
        raise ValueError(f"{refusal}, since Python cannot read the problem file") from error
    # A description has one entry for both, which is null for code.
    constraint = (problem["prox"] or {}) if "prox" in problem else problem.get("constraint")
    match constraint, problem.get("penalty"):
        case None | {"kind": "none"}, None:
            return no_prox
        case {"kind": "nonnegative"}, None:
            return lambda point, steps: np.maximum(point, 0.0)
        case {"kind": "box", **bounds}, None:
            try:
                lower, upper = (np.array(bounds.get(side), dtype=np.float64).ravel() for side in ("lower", "upper"))
            except (TypeError, ValueError) as error:
                raise ValueError(refusal) from error
            # An absent bound has become NaN, which these two ignore.
            return lambda point, steps: np.fmin(np.fmax(point, lower), upper)
        case _:
            raise ValueError(refusal)


def ridges(splines: Array, h: Array) -> Array:
    """Each row's cubic B-spline at its own entry of `h`."""
    size = splines.shape[1]
    distances = np.abs(np.clip(h, 0, size - 3)[:, None] + 1 - np.arange(size))
    basis = (np.maximum(2 - distances, 0) ** 3 - 4 * np.maximum(1 - distances, 0) ** 3) / 6
    values: Array = np.sum(splines * basis, axis=1)
    return values


class SavedPolicy:
    def __init__(self, path: Path, prox: Prox | None = None) -> None:
        with safe_open(path, framework="numpy") as file:
            texts = [name for name in ("problem", "problem.description") if name in file.offset_keys()]
            problem = file.get_tensor(texts[0]).tobytes().decode() if texts else None
            self.fields = json.loads(file.metadata()["ppgm"])
            # Tensors of other types are not the policy's, and NumPy cannot hold them all.
            names = [name for name in file.offset_keys() if file.get_slice(name).get_dtype() == "F64"]
            self.arrays: dict[str, Array] = {name: file.get_tensor(name) for name in names}
        if self.fields["version"] not in (1, 2, 3):
            raise ValueError(f"{path} has format version {self.fields['version']}, and this script reads 1 to 3")
        if prox is None and problem is None and self.fields["kind"] in ("cone", "deep"):
            warnings.warn(f"{path} does not state its problem, so no constraint or penalty is applied", stacklevel=2)
        self.prox = prox or (stated_prox(problem) if problem else no_prox)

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
                return self.prox_with_kinks(t, *self.before_prox(t, x))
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

    def times(self) -> Array:
        """The time of each network, and then the horizon."""
        if self.fields["version"] == 1:
            return np.linspace(0.0, self.fields["horizon"], len(self.arrays["policy.weights"]) + 1)
        return self.arrays["policy.times"]

    def blend(self, t: float) -> list[tuple[int, float]]:
        """The networks that count at this time, with their weights."""
        times = self.times()
        if len(times) == 2:
            return [(0, 1.0)]
        t = min(max(t, 0.0), times[-1])
        first = min(int(np.searchsorted(times, t, side="right")) - 1, len(times) - 3)
        share = float((t - times[first]) / (times[first + 1] - times[first]))
        if abs(share - round(share)) < 1e-9:
            share = round(share)
        return [(index, weight) for index, weight in [(first, 1 - share), (first + 1, share)] if weight != 0]

    def before_prox(self, t: float, x: Array) -> tuple[Array, Array]:
        """The networks' output and the step sizes, each linear between two times of the mesh."""
        blend = self.blend(t)
        output = np.sum([weight * self.network(index, x) for index, weight in blend], axis=0)
        steps = np.sum([weight * self.arrays["policy.step_sizes"][index] for index, weight in blend], axis=0)
        return output, np.maximum(steps, 0.0)

    def prox_with_kinks(self, t: float, point: Array, steps: Array) -> Array:
        """The prox with any `abs(u)` that was moved out of the running cost. It must treat each control alone."""
        tilts, centres = np.zeros_like(point), np.zeros_like(point)
        for column, (term, *others) in enumerate(self.fields.get("policy.norms", [])):
            if others:
                raise ValueError("this script does not read a policy whose cost has a norm of several controls")
            weight = sum(share * self.arrays["policy.norm_weights"][index, column] for index, share in self.blend(t))
            tilts[term["control"]] = max(weight, 0.0) * term["factor"] * steps[term["control"]]
            centres[term["control"]] = term["centre"]
        above, below = self.prox(point - tilts, steps), self.prox(point + tilts, steps)
        return np.where(above > centres, above, np.minimum(below, centres))

    def coordinates(self, index: int, x: Array) -> tuple[Array, Array]:
        """The state as a network sees it, and the logged states without their logarithm."""
        edges = self.fields.get("policy.logged", [])
        logged = [edge["state"] for edge in edges]
        distances = np.array([edge["side"] * (x[edge["state"]] - edge["at"]) for edge in edges])
        warped = np.array(x, dtype=np.float64)
        warped[logged] = np.log(np.maximum(distances, LEAST_DISTANCE))
        centre = self.arrays["policy.centre"][index]
        z = (warped - centre) * self.arrays["policy.inverse_scale"][index]
        return z, distances * np.exp(-centre[logged]) - 1

    def network(self, index: int, x: Array) -> Array:
        z, unlogged = self.coordinates(index, x)
        affine = np.append(1.0, z)
        radius = 1 + np.mean(z**2)
        radial = [z / radius, z / radius**2] if self.fields["policy.radial"] else []
        h = self.arrays["policy.hidden"][index] @ affine
        units = ridges(self.arrays["policy.splines"][index], h) if self.fields.get("policy.ridges") else np.hypot(1, h)
        features = np.concatenate([affine, unlogged, *radial, units])
        output: Array = self.arrays["policy.weights"][index] @ features
        if not self.fields.get("policy.scaled", False):
            return output

        sizes = self.arrays["policy.sizes"][index]
        if sizes.shape[1] > len(features):
            features = np.append(features, np.outer(z, z)[np.tril_indices(len(z))])
        size: Array = np.exp(np.minimum(sizes @ features, LARGEST_LOG_SIZE))
        return output * size


if __name__ == "__main__":
    time, *state = map(float, sys.argv[2:])
    try:
        print(SavedPolicy(Path(sys.argv[1])).control(time, np.array(state)))
    except ValueError as refusal:
        sys.exit(f"error: {refusal}")
