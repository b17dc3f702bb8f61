import json
import os
import subprocess

import ppgm
import pytest
from ppgm import prox


@pytest.fixture(scope="session")
def command():
    def run(*arguments):
        done = subprocess.run([os.environ["PPGM"], *arguments, "--json"], check=True, capture_output=True, text=True)
        return json.loads(done.stdout)

    return run


@pytest.fixture(scope="session")
def regulator():
    """Its value is tanh(1 - t) x^2 + log(cosh(1 - t)) / 4, and its control -tanh(1 - t) x."""
    draft = ppgm.Model.draft()
    x, u = draft.state("x"), draft.control("u")
    draft.evolve(x, u * draft.dt() + 0.5 * draft.noise())
    draft.running_cost(x**2 + u**2)
    return draft.build().problem(1.0, [1.0])


@pytest.fixture(scope="session")
def saturated(regulator):
    return ppgm.solve(regulator.with_prox(prox.Bounds(-0.4, 0.4)))
