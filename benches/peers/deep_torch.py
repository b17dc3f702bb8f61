"""Algorithm 2 in PyTorch."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from algorithm_two import BOX, DT, PATHS, RATE, STEPS, SUBSTEPS, Losses, Network, first_networks
from model import Array, Model


def trainer(model: Model, width: int, iterations: int, probes: Array) -> Callable[[], Array]:
    """Returns a function that trains, and gives the controls at `probes` at time 0.5."""
    torch.set_default_dtype(torch.float64)
    losses = Losses(torch, Model(*map(torch.tensor, model)), -np.inf)
    times = (DT * torch.arange(STEPS))[:, None, None]

    def draw(control: Network) -> tuple[tuple[Any, Any, Any], Any]:
        increments = DT**0.5 * torch.randn(STEPS, PATHS, 1)
        return losses.simulate(control, BOX * (2 * torch.rand(PATHS, len(model.a)) - 1), increments), increments

    def descend(optimiser: Any, loss: Any) -> None:
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()

    def train() -> Array:
        torch.manual_seed(0)
        networks = [
            [
                (torch.tensor(weights, requires_grad=True), torch.tensor(biases, requires_grad=True))
                for weights, biases in network
            ]
            for network in first_networks(model, width)
        ]
        adjoint, control = (
            torch.optim.Adam(
                [part for network in group for layer in network for part in layer], RATE, eps=1e-7, fused=True
            )
            for group in (networks[:2], networks[2:])
        )
        for _ in range(iterations):
            old = [(weights.detach().clone(), biases.detach().clone()) for weights, biases in networks[2]]
            for _ in range(SUBSTEPS):
                descend(adjoint, losses.adjoint_loss(networks, times, *draw(old)))
            for _ in range(SUBSTEPS):
                with torch.no_grad():
                    paths, increments = draw(old)
                    target = losses.target(networks, times, paths, increments)
                descend(control, losses.control_loss(networks[2], times, paths[0], target))
        return np.array(losses.apply(networks[2], 0.5, torch.tensor(probes)).detach())

    return train
