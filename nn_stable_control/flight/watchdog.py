"""Finds the faults to which the supervisor responds, and makes the pre-flight checks."""

import math

from nn_stable_control.flight.fence import Fence
from nn_stable_control.flight.link import DroneLink
from nn_stable_control.flight.motion_check import MotionCheck
from nn_stable_control.flight.setup import FlightSetup
from nn_stable_control.flight.signals import Command, Estimate

_LEAST_TAKEOFF_RISE = 0.3  # m
_RESTING_SPEED = 0.3  # m/s


class Watchdog:
    """Hears from every part of the loop. Each check returns None, or the cause."""

    def __init__(self, link: DroneLink, setup: FlightSetup) -> None:
        self._link, self._settings, self._axes = link, setup.config.bridge, setup.axes
        self._fence = Fence(setup.config.fence)
        self._motion = MotionCheck(self._axes)
        nodes = ["estimator", "controller", *["optimizer"] * setup.options.uses_optimizer]
        self._heard_at = dict.fromkeys(nodes, -math.inf)
        self._estimate: Estimate | None = None
        self._pose_problem: str | None = None
        self._takeoff_height: float | None = None
        self._wrong_way_up: str | None = None

    def hear(self, node: str, now: float, stamp: float) -> bool:
        """Note that a node has answered the estimate of ``stamp``; return whether in time."""
        fresh = abs(now - stamp) <= self._settings.command_timeout
        if fresh and node in self._heard_at:
            self._heard_at[node] = now
        return fresh

    def on_estimate(self, now: float, estimate: Estimate, steering: Command | None) -> None:
        """Take an estimate, and the command in force if the controller is flying."""
        if not self.hear("estimator", now, estimate.time):
            return
        self._estimate, self._pose_problem = estimate, None
        if steering is not None:
            motion = self._link.status().motion
            speed = math.hypot(*motion.velocity[:2]) if motion else 0.0
            self._motion.add(estimate, steering.climb, speed)

    def on_pose_problem(self, now: float, problem: str) -> None:
        """Take the estimator's reason for having no estimate."""
        self._heard_at["estimator"], self._pose_problem = now, problem

    def begin_flight(self) -> None:
        """Forget the last flight's findings, and note the height of the ground."""
        self._motion, self._wrong_way_up = MotionCheck(self._axes), None
        self._takeoff_height = self._estimate.position[2] if self._estimate else None

    def end_takeoff(self) -> None:
        """Check that the pose has risen, now that the drone says that it has."""
        if self._estimate is None or self._pose_problem or self._takeoff_height is None:
            return
        rise = self._estimate.position[2] - self._takeoff_height
        self._takeoff_height = None
        if rise < _LEAST_TAKEOFF_RISE:
            self._wrong_way_up = (
                f"the drone took off but its pose rose by {rise:.2f} m; "
                "check pose.up_axis, and that pose_topic is this drone's"
            )

    def loop_fault(self, now: float) -> str | None:
        """Return what breaks the control loop. A cause comes before what follows from it."""
        if problem := self._link.status().problem:
            return problem
        for node, heard_at in self._heard_at.items():
            if abs(now - heard_at) > self._settings.command_timeout:
                missed = "no commands" if node == "controller" else "no answer"
                return f"{missed} from the {node}; is it running, with its clock in step?"
            if node == "estimator" and self._pose_problem:
                return self._pose_problem
        return None

    def flight_fault(self, now: float) -> str | None:
        """Return what stands in the way of controlled flight."""
        if fault := self._wrong_way_up or self._motion.problem or self.loop_fault(now):
            return fault
        return self._fence.check_flight(self._estimate) if self._estimate else None

    def preflight(self, now: float) -> str | None:
        """Return every reason not to take off."""
        fault, estimate = self.loop_fault(now), self._estimate
        reasons = [fault, self._battery_below(self._settings.takeoff_battery, "takeoff_battery")]
        if estimate and not fault:
            reasons.append(self._fence.check_takeoff(estimate.position))
            if (speed := math.hypot(*estimate.velocity)) > _RESTING_SPEED:
                reasons.append(f"the pose moves at {speed:.1f} m/s; is it this drone's?")
        return "; and ".join(filter(None, reasons)) or None

    def battery_fault(self) -> str | None:
        """Return whether the battery calls for a landing."""
        return self._battery_below(self._settings.landing_battery, "landing_battery")

    def _battery_below(self, least: int, key: str) -> str | None:
        battery = self._link.status().battery
        if battery is not None and battery < least:
            return f"the battery is at {battery} %, below bridge.{key} ({least} %)"
        return None
