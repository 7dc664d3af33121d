"""From continuous time to discrete time."""

import numpy as np
from scipy.linalg import expm

from nn_stable_control.plants.plant import Array


def zero_order_hold(a: Array, b: Array, period: float) -> tuple[Array, Array]:
    """Return the exact (A, B) of x' = a·x + b·u when u is held for ``period`` seconds."""
    n, p = b.shape
    joint = np.zeros((n + p, n + p))
    joint[:n, :n], joint[:n, n:] = a, b
    held = expm(joint * period)
    return held[:n, :n], held[:n, n:]
