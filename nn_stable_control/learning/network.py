"""The PyTorch network."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import nn

from nn_stable_control.control.design import Design
from nn_stable_control.errors import DesignError
from nn_stable_control.plants.plant import Array, Plant


class PolicyNetwork(nn.Module):
    """u = limit·clip(N(z) - N(0)), with z = T(x - Mr) and N a ReLU network.

    T turns the trained region into the unit ball, and Mr is the steady state of reference r.
    Subtracting N(0) makes the setpoint an equilibrium whatever the training error.
    """

    def __init__(
        self, plant: Plant, design: Design, hidden_layers: Sequence[int], dropout: float
    ) -> None:
        super().__init__()
        self.steady_map = _tensor(_steady_map(plant))
        self.whitening = _tensor(design.whitening())
        self.limit = _tensor(_round_down_to_float32(plant.input_limit))
        layers: list[nn.Module] = []
        for inputs, outputs in pairwise([plant.n_states, *hidden_layers]):
            layers += [nn.Linear(inputs, outputs), nn.ReLU(), nn.Dropout(dropout)]
        self.layers = nn.Sequential(*layers, nn.Linear(hidden_layers[-1], plant.n_inputs))

    def whiten(self, state: torch.Tensor, reference: torch.Tensor) -> torch.Tensor:
        """Return z."""
        return (state - reference @ self.steady_map.T) @ self.whitening.T

    def unclipped(self, whitened: torch.Tensor) -> torch.Tensor:
        """Return N(z) - N(0), in units of the limit."""
        outputs: torch.Tensor = self.layers(torch.cat([torch.zeros_like(whitened[:1]), whitened]))
        return outputs[1:] - outputs[:1]

    def forward(self, state: torch.Tensor, reference: torch.Tensor) -> torch.Tensor:
        """Return u [N, p] for states [N, n] and references [N, m]."""
        return self.unclipped(self.whiten(state, reference)).clamp(-1, 1) * self.limit


def _tensor(values: Array) -> torch.Tensor:
    return torch.tensor(values, dtype=torch.float32)


def _round_down_to_float32(limit: Array) -> Array:
    # float32(0.05) exceeds 0.05, and the output must not.
    rounded = limit.astype(np.float32)
    return np.where(rounded > limit, np.nextafter(rounded, np.float32(0)), rounded).astype(float)


def _steady_map(plant: Plant) -> Array:
    """Return M if moving the reference only shifts the plant. If not, 0: it holds the origin."""
    try:
        steady_map = np.column_stack([plant.steady_state(r)[0] for r in np.eye(plant.n_outputs)])
    except DesignError:
        return np.zeros((plant.n_states, plant.n_outputs))
    rng = np.random.default_rng(0)
    states = rng.standard_normal((16, plant.n_states))
    inputs = rng.uniform(-1, 1, (16, plant.n_inputs)) * plant.input_limit
    shifts = rng.standard_normal((16, plant.n_outputs)) @ steady_map.T
    if not np.allclose(plant.step(states + shifts, inputs), plant.step(states, inputs) + shifts):
        return np.zeros_like(steady_map)
    return steady_map
