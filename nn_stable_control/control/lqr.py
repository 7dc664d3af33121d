"""Linear-quadratic regulators."""

import numpy as np
from scipy.linalg import solve_discrete_are

from nn_stable_control.errors import DesignError
from nn_stable_control.plants.bebop import PAPER_BEBOP
from nn_stable_control.plants.discretize import zero_order_hold
from nn_stable_control.plants.plant import Array

_PAPER_PERIOD = 0.1
_PAPER_STATE_WEIGHTS = {"x": (8.0, 0.1), "y": (8.0, 0.1), "z": (10.0, 0.1)}
_PAPER_INPUT_WEIGHT = 0.1


def solve_lqr(a: Array, b: Array, q: Array, r: Array) -> tuple[Array, Array]:
    """Return the gain K of u = -Kx that minimises Σ xᵀQx + uᵀRu, and the cost-to-go S."""
    try:
        cost_to_go = solve_discrete_are(a, b, q, r)
    except ValueError as error:
        raise DesignError(f"no LQR stabilises this plant with these weights: {error}") from None
    return np.linalg.solve(r + b.T @ cost_to_go @ b, b.T @ cost_to_go @ a), cost_to_go


def paper_lqr_gain(axis: str) -> Array:
    """Return the [1, 2] gain on position and velocity that the paper's authors flew."""
    a, b = zero_order_hold(*PAPER_BEBOP[axis].continuous(), _PAPER_PERIOD)
    weights = np.diag(_PAPER_STATE_WEIGHTS[axis])
    return solve_lqr(a, b, weights, np.array([[_PAPER_INPUT_WEIGHT]]))[0]
