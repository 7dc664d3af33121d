"""States in the trained region, labelled with the optimal input."""

from typing import NamedTuple

import numpy as np

from nn_stable_control.control.casadi_solver import CasadiSolver
from nn_stable_control.control.design import Design
from nn_stable_control.control.one_step import build_problems, solve_single_input
from nn_stable_control.plants.plant import Array, Plant

# A little beyond V = 1, so that the region's edge is not the edge of the data.
_OUTER_LEVEL = 1.1
_INNER_LEVEL = 0.003


class Dataset(NamedTuple):
    """States [N, n] and their optimal inputs [N, p] for reference 0."""

    states: Array
    inputs: Array


def make_dataset(plant: Plant, design: Design, count: int, rng: np.random.Generator) -> Dataset:
    """Draw ``count`` states, and keep those at which the problem is feasible.

    Half of them fill the region evenly. The rest crowd toward the origin, where a hovering
    drone spends its time and a small error in u matters most.
    """
    directions = rng.standard_normal((count, plant.n_states))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    even = _OUTER_LEVEL * rng.random(count) ** (1 / plant.n_states)
    crowded = _OUTER_LEVEL * (_INNER_LEVEL / _OUTER_LEVEL) ** rng.random(count)
    levels = np.where(np.arange(count) % 2 == 0, even, crowded)
    errors = np.linalg.solve(design.whitening(), (directions * levels[:, None]).T).T

    steady_state, steady_input = plant.steady_state(np.zeros(plant.n_outputs))
    states = steady_state + errors
    problems = build_problems(plant, design, states, steady_state, steady_input)
    if plant.n_inputs == 1:
        inputs, feasible = solve_single_input(problems)
    else:
        inputs, feasible = CasadiSolver(plant.n_states, plant.n_inputs).solve(problems)
    return Dataset(states[feasible], inputs[feasible])
