"""Calls the `plants` binary, which solves a problem for each line of its input."""

import json
import os
import subprocess
from pathlib import Path

from plant_file import Json

DEFAULT_BINARY = Path(os.environ.get("PLANTS", Path(__file__).parents[2] / "target/release/plants"))
TIMEOUT = 600.0


def solve(
    binary: Path, mode: str, problem: Json, tolerance: float | None = None, repeats: int = 1, timeout: float = TIMEOUT
) -> Json:
    """The binary's answer, or {"error": ...}. Each problem has its own process, so that a crash loses only that one."""
    settings = [] if tolerance is None else [str(tolerance), str(repeats)]
    try:
        done = subprocess.run(
            [binary.resolve(), mode, *settings],
            input=json.dumps(problem) + "\n",
            capture_output=True,
            text=True,
            timeout=timeout,
        )
    except subprocess.TimeoutExpired:
        return {"error": f"no answer in {timeout:g} s", "seconds": timeout}
    if not done.stdout.strip():
        return {"error": f"exit status {done.returncode}: {' '.join(done.stderr.split())[-300:]}"}
    answer: Json = json.loads(done.stdout)
    return answer
