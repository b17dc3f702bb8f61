"""NumPy reproduces the controls of the stored version-1 files, and of a solution that the binary in PPGM writes now."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from read_policy import SavedPolicy, no_prox

STORED = Path(__file__).parent.parent / "crates/ppgm-cli/tests/command/version-1"


def fee_in_box(point, steps):
    return np.clip(point - np.clip(point, -0.2 * steps, 0.2 * steps), -1.0, 0.5)


def assert_reproduced(solution, kind, prox, expected):
    policy, points = SavedPolicy(solution, prox), np.loadtxt(STORED / f"{kind}.points.csv", delimiter=",", skiprows=1)
    found = np.array([policy.control(point[0], point[1:]) for point in points])
    np.testing.assert_allclose(found, np.loadtxt(expected, delimiter=",", skiprows=1, ndmin=2), atol=1e-9, rtol=0)


@pytest.mark.parametrize(
    ("kind", "prox"),
    [
        ("riccati", no_prox),
        ("lq-pgm", no_prox),
        ("stationary", no_prox),
        ("cone", lambda point, steps: np.maximum(point, 0)),
        ("deep", fee_in_box),
    ],
)
def test_stored_files(kind, prox):
    assert_reproduced(STORED / f"{kind}.safetensors", kind, prox, STORED / f"{kind}.controls.csv")


def test_a_fresh_solution(tmp_path):
    problem = SavedPolicy(STORED / "deep.safetensors").arrays["problem"]
    (tmp_path / "problem.toml").write_bytes(problem.tobytes())

    def ppgm(*arguments):
        return subprocess.run([os.environ["PPGM"], *arguments], cwd=tmp_path, check=True, capture_output=True).stdout

    ppgm("solve", "problem.toml", "--out", "out", "--no-report")
    controls = ppgm("control", "out", STORED.resolve() / "deep.points.csv").decode().splitlines()
    assert_reproduced(tmp_path / "out/solution.safetensors", "deep", fee_in_box, controls)
