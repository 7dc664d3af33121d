"""Interchangeable control laws: a network, the optimiser and a linear gain."""

from typing import Protocol

import numpy as np
import onnxruntime

from nn_stable_control.control.casadi_solver import CasadiSolver
from nn_stable_control.control.design import Design
from nn_stable_control.control.one_step import build_problems
from nn_stable_control.plants.plant import Array, Plant


class Policy(Protocol):
    """A control law that steers a plant to the steady state of reference 0."""

    def __call__(self, states: Array) -> Array:
        """Return inputs [N, p] within the limit for states [N, n]."""


class NetworkPolicy:
    """An exported network on onnxruntime. ``content`` is the file that it runs.

    Threads may share ``track``, but not a call on one state, which reuses its buffers.
    """

    def __init__(self, onnx_model: bytes) -> None:
        options = onnxruntime.SessionOptions()
        # A thread pool costs more than so small a network, and spins between ticks.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4  # Failures arrive as exceptions.
        self._session = session = onnxruntime.InferenceSession(
            onnx_model, options, providers=["CPUExecutionProvider"], enable_fallback=False
        )
        self.content = onnx_model
        widths = {one.name: one.shape[-1] for one in session.get_inputs()}
        self._state, self._reference = (
            np.zeros((1, widths[name]), dtype=np.float32) for name in ("state", "reference")
        )
        # Binding arrays once saves nearly half of each call.
        self._u = np.zeros(self.track(self._state, self._reference).shape, dtype=np.float32)
        self._binding = session.io_binding()
        for bind, name, array in (
            (self._binding.bind_input, "state", self._state),
            (self._binding.bind_input, "reference", self._reference),
            (self._binding.bind_output, "u", self._u),
        ):
            bind(name, "cpu", 0, np.float32, array.shape, array.ctypes.data)

    def __call__(self, states: Array) -> Array:
        """Run the network at reference 0."""
        if states.shape != self._state.shape:
            return self.track(states, np.zeros((len(states), self._reference.size)))
        self._state[:] = states
        self._session.run_with_iobinding(self._binding)
        return self._u.astype(np.float64)

    def track(self, states: Array, references: Array) -> Array:
        """Return inputs [N, p] for states [N, n] and references [N, m]."""
        return self._run("u", states, references)

    def lyapunov(self, states: Array, references: Array) -> Array:
        """Return P [N, n, n], which only a network of the ``paper`` formulation has."""
        return self._run("P", states, references)

    def _run(self, output: str, states: Array, references: Array) -> Array:
        feed = {"state": states.astype(np.float32), "reference": references.astype(np.float32)}
        return np.asarray(self._session.run([output], feed)[0], dtype=np.float64)


class OptimizerPolicy:
    """The one-step-ahead problem, solved anew at every call."""

    def __init__(self, plant: Plant, design: Design) -> None:
        self._plant, self._design = plant, design
        self._steady = plant.rest()
        self._solver = CasadiSolver(plant.n_states, plant.n_inputs)

    def __call__(self, states: Array) -> Array:
        """Solve the problem at each state."""
        problems = build_problems(self._plant, self._design, states, *self._steady)
        return self._solver.solve(problems).inputs


class LinearPolicy:
    """u = clip(-Kx), for a plant that rests at the origin with no input."""

    def __init__(self, gain: Array, limit: float) -> None:
        self._gain, self._limit = gain, limit

    def __call__(self, states: Array) -> Array:
        """Apply the gain."""
        return np.clip(-states @ self._gain.T, -self._limit, self._limit)
