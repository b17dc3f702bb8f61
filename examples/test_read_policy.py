"""NumPy reproduces the controls of the stored version-1 files, and of solutions that the binary in PPGM writes now."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from read_policy import Array, Prox, SavedPolicy, no_prox
from safetensors.numpy import load_file, save_file

STORED = Path(__file__).parent.parent / "crates/ppgm-cli/tests/command/version-1"
SOLUTION = "out/solution.safetensors"
AMOUNT_SPENT = """
horizon = 1.0
domain = { lower = [0, -inf] }
constraint = { kind = "nonnegative" }
initial = { x0 = [1.0, 0.3], lower = [0.7, 0.1], upper = [1.5, 0.5] }

[model]
states = ["wealth", "factor"]
controls = ["amount"]
drift = ["wealth * factor^2 - amount", "0.3 - factor"]
diffusion = [["0.2 * wealth", 0], [0, 0.2]]
running_cost = "amount^-2 / 2"
terminal_cost = "wealth^-2 / 2"
"""


def fee_in_box(point: Array, steps: Array) -> Array:
    return np.clip(point - np.clip(point, -0.2 * steps, 0.2 * steps), -1.0, 0.5)


def non_negative(point: Array, steps: Array) -> Array:
    return np.maximum(point, 0.0)


def assert_reproduced(solution: Path, kind: str, prox: Prox, expected: Path) -> None:
    policy, points = SavedPolicy(solution, prox), np.loadtxt(STORED / f"{kind}.points.csv", delimiter=",", skiprows=1)
    found = np.array([policy.control(point[0], point[1:]) for point in points])
    np.testing.assert_allclose(found, np.loadtxt(expected, delimiter=",", skiprows=1, ndmin=2), atol=1e-9, rtol=0)


@pytest.mark.parametrize(
    ("kind", "prox"),
    [
        ("riccati", no_prox),
        ("lq-pgm", no_prox),
        ("stationary", no_prox),
        ("cone", non_negative),
        ("deep", fee_in_box),
        ("saturated", lambda point, steps: np.clip(point, -2.0, 0.1)),
    ],
)
def test_stored_files(kind: str, prox: Prox) -> None:
    assert_reproduced(STORED / f"{kind}.safetensors", kind, prox, STORED / f"{kind}.controls.csv")


def test_a_stored_constraint_is_applied_or_refused():
    points = np.loadtxt(STORED / "saturated.points.csv", delimiter=",", skiprows=1)
    policy = SavedPolicy(STORED / "saturated.safetensors")
    found = np.array([policy.control(point[0], point[1:]) for point in points])
    expected = np.loadtxt(STORED / "saturated.controls.csv", delimiter=",", skiprows=1, ndmin=2)
    np.testing.assert_allclose(found, expected, atol=1e-9, rtol=0)
    assert found.max() == 0.1
    with pytest.raises(ValueError, match="pass a prox"):
        SavedPolicy(STORED / "deep.safetensors")


def ppgm(folder: Path, *arguments: str) -> str:
    return subprocess.run([os.environ["PPGM"], *arguments], cwd=folder, check=True, capture_output=True).stdout.decode()


def solve(folder: Path, problem: str) -> None:
    (folder / "problem.toml").write_text(problem)
    ppgm(folder, "solve", "problem.toml", "--out", "out", "--no-report")


def rewrite(path: Path, policy: SavedPolicy) -> None:
    """Replaces a file's fields and arrays by the policy's, and renews its checksum."""
    fields, tensors = json.dumps(policy.fields), load_file(path) | policy.arrays
    checksum = 0xCBF29CE484222325
    for byte in fields.encode() + b"".join(tensors[name].tobytes() for name in sorted(tensors)):
        checksum = (checksum ^ byte) * 0x100000001B3 % 2**64
    save_file(tensors, path, {"ppgm": fields, "checksum": f"{checksum:016x}"})


def compare(folder: Path, prox: Prox, lower: list[float], upper: list[float], version: int = 2) -> SavedPolicy:
    """Compares the controls at the times of the mesh and between them, at states in a box."""
    policy = SavedPolicy(folder / SOLUTION, prox)
    assert policy.fields["version"] == version

    mesh = policy.times()
    times = np.concatenate([mesh, mesh[:-1] + 0.3 * np.diff(mesh)])
    states = np.random.default_rng(0).uniform(lower, upper, (len(times), len(lower)))
    np.savetxt(folder / "points.csv", np.column_stack([times, states]), delimiter=",")
    expected = np.loadtxt(ppgm(folder, "control", "out", "points.csv").splitlines(), delimiter=",", skiprows=1, ndmin=2)
    found = np.array([policy.control(t, x) for t, x in zip(times, states, strict=True)])
    np.testing.assert_allclose(found, expected, atol=1e-9, rtol=1e-9)
    assert np.ptp(expected, axis=0).max() > 0.01
    return policy


def test_hidden_units_on_an_uneven_mesh(tmp_path: Path) -> None:
    solve(tmp_path, (STORED / "deep.toml").read_text())
    policy = compare(tmp_path, fee_in_box, [-1, -1], [1, 1])
    assert policy.arrays["policy.hidden"].size > 0
    assert np.ptp(np.diff(policy.times())) > 1e-4


def test_ridges_inside_and_beyond_their_knots(tmp_path: Path) -> None:
    model = {
        "states": [f"x{i}" for i in range(8)],
        "controls": [f"u{i}" for i in range(8)],
        "drift": [f"u{i} + sin(x{i})" for i in range(8)],
        "diffusion": (0.5 * np.eye(8)).tolist(),
        "running_cost": " + ".join(f"u{i}^2 / 2 + 2 - 2 * cos(x{i})" for i in range(8)),
    }
    (tmp_path / "problem.json").write_text(json.dumps({"horizon": 1, "model": model, "initial": {"x0": [2] * 8}}))
    ppgm(tmp_path, "solve", "problem.json", "--out", "out", "--no-report", "--tolerance", "0.1")
    assert compare(tmp_path, no_prox, [-6] * 8, [8] * 8, version=3).fields["policy.ridges"]


def test_a_logged_state(tmp_path: Path) -> None:
    def in_box(point: Array, steps: Array) -> Array:
        return np.clip(point, 0.0, [1.0, np.inf])

    solve(tmp_path, ppgm(tmp_path, "new", "merton"))
    policy = compare(tmp_path, in_box, [0.5], [2.0])
    assert policy.fields["policy.logged"]


def test_logged_states_with_sizes(tmp_path: Path) -> None:
    solve(tmp_path, AMOUNT_SPENT)
    policy = compare(tmp_path, non_negative, [0.7, 0.1], [1.5, 0.5])
    assert policy.fields["policy.logged"]
    assert policy.fields["policy.scaled"]

    # The solver leaves many weights at zero, which would hide a mistake in their features.
    random = np.random.default_rng(1)
    for name in ["policy.sizes", "policy.weights"]:
        policy.arrays[name] = policy.arrays[name] + random.uniform(0.0, 1e-3, policy.arrays[name].shape)
    rewrite(tmp_path / SOLUTION, policy)
    compare(tmp_path, non_negative, [0.7, 0.1], [1.5, 0.5])


def test_unknown_tensors_are_ignored(tmp_path: Path) -> None:
    stored = (STORED / "riccati.safetensors").read_bytes()
    start = 8 + int.from_bytes(stored[:8], "little")
    size = len(stored) - start
    # NumPy has no such type.
    theirs = {"dtype": "BF16", "shape": [1], "data_offsets": [size, size + 2]}
    header = json.dumps(json.loads(stored[8:start]) | {"theirs": theirs}).encode()
    (tmp_path / "more").write_bytes(len(header).to_bytes(8, "little") + header + stored[start:] + bytes(2))
    assert_reproduced(tmp_path / "more", "riccati", no_prox, STORED / "riccati.controls.csv")


def test_a_fee_in_the_running_cost(tmp_path: Path) -> None:
    solve(tmp_path, (STORED.parent / "version-2/fee.toml").read_text())
    policy = SavedPolicy(tmp_path / SOLUTION, lambda point, steps: np.clip(point, -3.0, 3.0))
    assert policy.fields["version"] == 3
    points = [(0.0, 1.0), (0.13, -0.8), (0.3, 0.1), (0.5, 0.6)]
    (tmp_path / "points.csv").write_text("t,x\n" + "".join(f"{t},{x}\n" for t, x in points))
    expected = [float(line) for line in ppgm(tmp_path, "control", "out", "points.csv").split()[1:]]
    assert expected[0] < -1 and expected[2] == 0
    np.testing.assert_allclose([policy.control(t, np.array([x]))[0] for t, x in points], expected, atol=1e-9, rtol=0)
