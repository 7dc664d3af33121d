"""One network with its plant and claim, and the ways in which its proof can end."""

import time
from typing import Literal, NamedTuple

import numpy as np

from nn_stable_control.control.claim import Claim
from nn_stable_control.control.design import Design
from nn_stable_control.control.policies import NetworkPolicy
from nn_stable_control.plants.plant import Array, Plant
from nn_stable_control.verify.intervals import BoundedPlant
from nn_stable_control.verify.onnx_graph import Graph

Violation = Literal["limit", "decrease", "bounds", "ball"]


class Counterexample(NamedTuple):
    """Start at ``state`` and hold the three errors; after ``steps`` the claim is broken.

    onnxruntime gives ``u`` at ``state + estimate_error``. ``disturbance`` is added to each
    following state, and ``reached`` is the last.
    """

    violates: Violation
    state: list[float]
    u: list[float]
    steps: int
    reached: list[float]
    estimate_error: list[float]
    input_error: list[float]
    disturbance: list[float]


class RefutedError(Exception):
    """The claim is false. ``states`` [N, n] are places where the network is at fault."""

    def __init__(self, reason: str, counterexample: Counterexample, states: Array) -> None:
        super().__init__(reason)
        self.counterexample, self.states = counterexample, states


class UndecidedError(Exception):
    """The bounds were too coarse, or the time ran out."""


class Problem(NamedTuple):
    """``push`` [n] is how far the disturbance can move each state in one step."""

    graph: Graph
    network: NetworkPolicy
    plant: Plant
    bounded_plant: BoundedPlant
    design: Design
    claim: Claim
    push: Array
    deadline: float

    @property
    def bounds(self) -> Array:
        """The half-widths of the box that the state must not leave."""
        return np.array(self.claim.bounds)

    @property
    def estimate_error(self) -> Array:
        """The half-widths of the estimate's error."""
        return np.array(self.claim.estimate_error)

    def check_time(self) -> None:
        """Give up once the time limit has passed."""
        if time.monotonic() > self.deadline:
            raise UndecidedError("the time limit ran out")
