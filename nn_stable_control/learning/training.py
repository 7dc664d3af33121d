"""Fits the network to a data set: Adam with cosine annealing."""

import math

import torch
from tqdm import trange

from nn_stable_control.learning.config import TrainingSettings
from nn_stable_control.learning.dataset import Dataset
from nn_stable_control.learning.network import PolicyNetwork

# Errors count relative to V, as V's decrease does, from 1 down to this level.
_LEVEL_FLOOR = 0.05
_SATURATED = 1 - 1e-6


def fit_network(
    network: PolicyNetwork, data: Dataset, settings: TrainingSettings, label: str, progress: bool
) -> None:
    """Train in place, drawing on torch's global random generator."""
    states = torch.tensor(data.states, dtype=torch.float32)
    whitened = network.whiten(states, torch.zeros(len(states), network.steady_map.shape[1]))
    targets = torch.tensor(data.inputs, dtype=torch.float32) / network.limit
    saturated = targets.abs() > _SATURATED * torch.tensor(data.ceiling) / network.limit
    weights = 1 / (whitened.norm(dim=1, keepdim=True).clamp(max=1) + _LEVEL_FLOOR)

    optimizer = torch.optim.Adam(network.parameters(), lr=settings.learning_rate, fused=True)
    steps = settings.epochs * math.ceil(len(states) / settings.batch_size)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    network.train()
    with trange(settings.epochs, desc=label, unit="epoch", disable=not progress) as epochs:
        for _ in epochs:
            for batch in torch.split(torch.randperm(len(states)), settings.batch_size):
                misses = _misses(
                    network.unclipped(whitened[batch]), targets[batch], saturated[batch]
                )
                loss = (misses * weights[batch]).square().mean()
                optimizer.zero_grad()
                loss.backward()
                optimizer.step()
                schedule.step()
            epochs.set_postfix(loss=f"{loss.item():.1e}", refresh=False)
    network.eval()


def _misses(outputs: torch.Tensor, targets: torch.Tensor, saturated: torch.Tensor) -> torch.Tensor:
    """Return the errors, forgiving an output beyond a target that is saturated.

    Clipping the output instead would leave no gradient where it saturates wrongly.
    """
    errors = outputs - targets
    return torch.where(saturated & (errors * targets > 0), 0.0, errors)
