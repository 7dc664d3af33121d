"""Keeps a network to its certified set, and to the decrease that it has promised."""

import math

import numpy as np

from nn_stable_control.control.certificate import Proof
from nn_stable_control.control.design import PROMISED_SHARE
from nn_stable_control.control.manifest import NetworkEntry
from nn_stable_control.plants.plant import Array

_ROUNDING = 1e-6  # in V, for float32


class DecreaseMonitor:
    """Predicts V one step ahead on the model, so a bad output is caught before it is sent.

    Without a ``proof``, the set is the trained region.
    """

    def __init__(self, entry: NetworkEntry, period: float, proof: Proof | None = None) -> None:
        whitening, n = entry.design.whitening(), entry.plant.n_states
        # A drone's axis is linear, so this is exact.
        state_map, input_map = entry.plant.plant(period).linearize(np.zeros(n), np.zeros(1))
        self._state_map, self._input_map = whitening @ state_map, np.ravel(whitening @ input_map)
        self._rate = PROMISED_SHARE * entry.design.theta
        self._name, self._level, self._box = "trained region", 1.0, [math.inf] * n
        if proof:
            self._name, self._level = "certified set", proof.level
            self._box = np.subtract(proof.claim.bounds, proof.claim.estimate_error).tolist()

    def objection(self, error: Array, level: float, output: float) -> str | None:
        """Return what is wrong with ``output`` at an ``error`` [n] whose V is ``level``."""
        values = error.tolist()
        in_box = all(abs(value) <= most for value, most in zip(values, self._box, strict=True))
        if not (in_box and level <= self._level):
            return f"the state is outside the {self._name}"
        following = math.hypot(*(self._state_map.dot(error) + self._input_map * output).tolist())
        if following > level - self._rate * math.hypot(*values) + _ROUNDING:
            return "V would not fall as promised"
        return None
