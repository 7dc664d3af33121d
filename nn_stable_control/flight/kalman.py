"""A Kalman filter for one axis, on irregular positions and delayed commands."""

from collections import deque
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from nn_stable_control.config import EstimatorSettings
from nn_stable_control.plants.bebop import AxisDynamics
from nn_stable_control.plants.discretize import zero_order_hold
from nn_stable_control.plants.plant import Array

POSITION, VELOCITY, TILT, BIAS = range(4)
# Intervals are rounded to this many seconds, so that their matrices can be reused.
_TIME_GRID = 1e-5
_COMMANDS_KEPT = 512
_MEMORY = 0.6  # s
_INITIAL_DEVIATION = (0.0, 0.5, 0.01, 0.1)


class AxisFilter:
    """Tracks position, velocity, tilt and an acceleration bias; the tilt stays 0 with no lag."""

    def __init__(self, dynamics: AxisDynamics, settings: EstimatorSettings) -> None:
        self.delay = dynamics.delay
        self.time = -np.inf
        self.mean = np.zeros(4)
        self._covariance = np.zeros((4, 4))
        self._settings = settings
        self._drift = np.diag([0, settings.velocity_drift**2, 0, settings.bias_drift**2])
        self._commands: deque[tuple[float, float]] = deque(maxlen=_COMMANDS_KEPT)

        n = dynamics.n_states
        a, b = np.zeros((4, 4)), np.zeros((4, 1))
        a[:n, :n], b[:n] = dynamics.continuous()
        a[VELOCITY, BIAS] = 1
        self._has_tilt = n > TILT

        @lru_cache(maxsize=4096)
        def transition(ticks: int) -> tuple[Array, Array]:
            state_map, input_map = zero_order_hold(a, b, ticks * _TIME_GRID)
            return np.ascontiguousarray(state_map), input_map[:, 0].copy()

        self._transition = transition

    def restart(self, time: float, position: float, velocity: float) -> None:
        """Start from a new position and velocity. The tilt and the bias outlast a short gap."""
        self.mean = self.predict(time).copy() if 0 <= time - self.time < _MEMORY else np.zeros(4)
        self.mean[POSITION], self.mean[VELOCITY], self.time = position, velocity, time
        deviation = np.array(_INITIAL_DEVIATION)
        deviation[POSITION] = self._settings.position_noise
        deviation[TILT] *= self._has_tilt
        self._covariance = np.diag(deviation**2)

    def add_command(self, time: float, command: float) -> None:
        """Note a command that was sent at ``time``; it acts one delay later."""
        self._commands.append((time + self.delay, command))

    def update(self, time: float, position: float) -> None:
        """Advance to ``time`` and correct by the position measured then."""
        interval = time - self.time
        state_map = self._transition(round(interval / _TIME_GRID))[0]
        mean = self.predict(time)
        # On matrices this small, `dot` takes half the time of `@`.
        covariance = state_map.dot(self._covariance).dot(state_map.T) + self._drift * interval
        # A stamp that is a little off looks like position noise that grows with speed.
        noise = (
            self._settings.position_noise**2 + (self._settings.stamp_jitter * mean[VELOCITY]) ** 2
        )
        column = covariance[POSITION]
        gain = column / (column[POSITION] + noise)
        self.mean = mean + gain * (position - mean[POSITION])
        covariance -= gain[:, None] * column
        self._covariance = (covariance + covariance.T) / 2
        self.time = time
        while len(self._commands) > 1 and self._commands[1][0] <= time:
            self._commands.popleft()

    def predict(self, time: float) -> Array:
        """Return the state at ``time``, no earlier than the last update, and change nothing."""
        mean = self.mean
        for duration, command in self._pieces(time):
            if (ticks := round(duration / _TIME_GRID)) > 0:
                state_map, input_map = self._transition(ticks)
                mean = state_map.dot(mean) + input_map * command
        return mean

    def _pieces(self, end: float) -> Iterator[tuple[float, float]]:
        """Yield (duration, command) for each stretch of constant command up to ``end``."""
        start, acting = self.time, 0.0
        for onset, command in self._commands:
            if onset >= end:
                break
            if onset > start:
                yield onset - start, acting
                start = onset
            acting = command
        yield end - start, acting
