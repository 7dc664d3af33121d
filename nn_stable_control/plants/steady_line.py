"""How the steady state moves with the reference."""

import numpy as np

from nn_stable_control.errors import DesignError
from nn_stable_control.plants.plant import Array, Plant

_PROBES = 16


def steady_map(plant: Plant, sizes: Array) -> Array:
    """Return M [n, m] with x̄(r) ≈ x̄(0) + Mr, exact where one reference is at its ``sizes``."""
    return np.asarray((plant.steady_states(np.diag(sizes))[0] - plant.rest()[0]).T / sizes)


def probe_references(sizes: Array) -> Array:
    """Return references [N, m] spread over ±``sizes``, with the two farthest corners."""
    shares = np.random.default_rng(0).uniform(-1, 1, (_PROBES, len(sizes)))
    return np.vstack([sizes, -sizes, shares * sizes])


def moves_in_line(plant: Plant, sizes: Array) -> bool:
    """Whether x̄(r) is x̄(0) + Mr all over ±``sizes``."""
    references = probe_references(sizes)
    line = plant.rest()[0] + references @ steady_map(plant, sizes).T
    return np.allclose(plant.steady_states(references)[0], line, atol=1e-8)


def shift_map(plant: Plant) -> Array:
    """Return M if moving the reference only shifts the plant, as with a drone. If not, 0."""
    try:
        mapping = steady_map(plant, np.ones(plant.n_outputs))
    except DesignError:
        return np.zeros((plant.n_states, plant.n_outputs))
    rng = np.random.default_rng(0)
    states = rng.standard_normal((_PROBES, plant.n_states))
    inputs = rng.uniform(-1, 1, (_PROBES, plant.n_inputs)) * plant.input_limit
    shifts = rng.standard_normal((_PROBES, plant.n_outputs)) @ mapping.T
    alike = np.allclose(plant.step(states + shifts, inputs), plant.step(states, inputs) + shifts)
    return mapping if alike else np.zeros_like(mapping)
