"""Estimates the drone's state from stamped poses and the commands really applied."""

import math
from collections.abc import Sequence

from nn_stable_control.config import EstimatorSettings
from nn_stable_control.flight.frames import to_heading, to_world, wrap_angle
from nn_stable_control.flight.kalman import BIAS, POSITION, TILT, VELOCITY, AxisFilter
from nn_stable_control.flight.signals import Command, Estimate, Pose
from nn_stable_control.plants.bebop import AxisDynamics

_YAW_RATE_SMOOTHING = 0.08  # s


class Estimator:
    """One Kalman filter for each of forward, left and up.

    The dynamics differ between forward and left, so the filters work in the heading frame and
    are turned with the drone.
    """

    def __init__(self, axes: Sequence[AxisDynamics], settings: EstimatorSettings) -> None:
        self._filters = [AxisFilter(axis, settings) for axis in axes]
        self._timeout = settings.pose_timeout
        self._yaw = self._yaw_rate = 0.0
        self.pose_time = -math.inf

    def add_command(self, time: float, command: Command) -> None:
        """Note a command that the bridge sent at ``time``."""
        if all(map(math.isfinite, command)):
            for axis, value in zip(self._filters, command, strict=False):
                axis.add_command(time, value)

    def add_pose(self, now: float, stamp: float, pose: Pose) -> str | None:
        """Use a pose that was measured at ``stamp``, or return why it is unusable."""
        if defect := pose.defect():
            return f"the pose {defect}"
        if abs(now - stamp) > self._timeout:
            return f"the pose's stamp is {stamp - now:+.3g} s from this computer's clock"
        interval = stamp - self.pose_time
        if interval <= 0:
            return "the pose's stamp is repeated or out of order"

        measured = zip(self._filters, to_heading(pose.position, pose.yaw), strict=True)
        # After a long gap the old velocity is worth less than none.
        if interval > 4 * self._timeout:
            self._yaw_rate = 0.0
            for axis, position in measured:
                axis.restart(stamp, position)
        else:
            turn = wrap_angle(pose.yaw - self._yaw)
            self._yaw_rate += (turn - self._yaw_rate * interval) / (_YAW_RATE_SMOOTHING + interval)
            self._turn_filters(turn)
            for axis, position in measured:
                axis.update(stamp, position)
        self._yaw, self.pose_time = pose.yaw, stamp
        return None

    def is_fresh(self, now: float) -> bool:
        """Whether the last usable pose is recent enough to fly on."""
        return abs(now - self.pose_time) <= self._timeout

    def present(self, now: float) -> Estimate:
        """Return the state at ``now``."""
        return self._estimate(now, [axis.predict(now).tolist() for axis in self._filters])

    def prediction(self, now: float) -> Estimate:
        """Return the state in which a command sent at ``now`` finds each axis, a delay later."""
        states = [axis.predict(now + axis.delay).tolist() for axis in self._filters]
        return self._estimate(now, states)

    def _turn_filters(self, turn: float) -> None:
        # The tilt is left alone: the attitude loop carries it round with the body.
        forward, left = self._filters[0].mean, self._filters[1].mean
        for index in (POSITION, VELOCITY, BIAS):
            forward[index], left[index], _ = to_heading((forward[index], left[index], 0), turn)

    def _estimate(self, now: float, states: list[list[float]]) -> Estimate:
        forward, left, up = states
        position, velocity, bias = (
            to_world((forward[index], left[index], up[index]), self._yaw)
            for index in (POSITION, VELOCITY, BIAS)
        )
        tilt = (forward[TILT], left[TILT])
        return Estimate(now, position, velocity, tilt, bias, self._yaw, self._yaw_rate)
