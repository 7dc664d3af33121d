"""Checks a network's output against the decrease that it was trained to give."""

import math

import numpy as np

from nn_stable_control.control.manifest import NetworkEntry
from nn_stable_control.plants.discretize import zero_order_hold
from nn_stable_control.plants.plant import Array

# A network only approximates the optimum, so it is held to this share of the decrease θ‖e‖.
_PROMISED_SHARE = 0.5
_ROUNDING = 1e-6  # in V, for float32


class DecreaseMonitor:
    """Predicts V one step ahead on the model, so a bad output is caught before it is sent."""

    def __init__(self, entry: NetworkEntry, period: float) -> None:
        whitening = entry.design.whitening()
        state_map, input_map = zero_order_hold(*entry.plant.continuous(), period)
        self._state_map = whitening @ state_map
        self._input_map = np.ravel(whitening @ input_map)
        self._rate = _PROMISED_SHARE * entry.design.theta

    def objection(self, error: Array, level: float, output: float) -> str | None:
        """Return what is wrong with ``output`` at an ``error`` [n] whose V is ``level``."""
        if not level <= 1:
            return "the state is outside the trained region"
        following = math.hypot(*(self._state_map.dot(error) + self._input_map * output).tolist())
        if following > level - self._rate * math.hypot(*error.tolist()) + _ROUNDING:
            return "V would not fall as promised"
        return None
