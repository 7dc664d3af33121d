"""Notices a drone that does not move as it is told, as when the motion capture's axes are wrong."""

import math
from collections import deque
from collections.abc import Sequence

from nn_stable_control.flight.frames import to_heading
from nn_stable_control.flight.signals import Estimate
from nn_stable_control.plants.bebop import BebopAxis

_SPAN = 0.3  # s over which an acceleration is measured
# Evidence builds up while the motion is wrong, and drains while it is right. In seconds.
_EVIDENCE_NEEDED, _STILLNESS_NEEDED = 0.6, 1.0
# In m/s²: the least command worth judging, and the error that wind and the model may explain.
_LEAST_PUSH, _TOLERATED_ERROR = 0.1, 0.35
_TOLERATED_SHARE = 0.7  # of the commanded acceleration
_LEAST_COSINE = 0.5  # of the angle between the commanded acceleration and the real one
_POSE_AT_REST, _DRONE_CREEPING, _DRONE_MOVING = 0.03, 0.08, 0.12  # m/s
_CREEP_WEIGHT = 1 / 3  # So slow a speed may be the sensor's noise, and must last longer.

_WHAT_TO_CHECK = "check that the rigid body's x axis points through the nose, and pose.up_axis"


class MotionCheck:
    """Weighs each estimate in controlled flight. ``problem`` stays set once it is found.

    The acceleration comes from positions alone: the filter's velocity believes the commands.
    """

    def __init__(self, axes: Sequence[BebopAxis]) -> None:
        self._axes = axes
        self._recent: deque[Estimate] = deque()
        self._against = self._not_climbing = self._at_rest = 0.0
        self.problem: str | None = None

    def add(self, estimate: Estimate, climb: float, reported_speed: float) -> None:
        """Take an estimate, the climb being commanded, and the drone's own level speed in m/s."""
        recent = self._recent
        if recent and not 0 < estimate.time - recent[-1].time < _SPAN / 2:
            recent.clear()
        recent.append(estimate)
        while len(recent) > 3 and estimate.time - recent[1].time >= _SPAN - 1e-3:
            recent.popleft()
        first, middle = recent[0], recent[len(recent) // 2]
        span = estimate.time - first.time
        if span < _SPAN - 1e-3 or len(recent) < 3:
            return
        step = estimate.time - recent[-2].time
        velocity = [(b - a) / span for a, b in zip(first.position, estimate.position, strict=True)]

        def weigh(evidence: float, wrong: bool, weight: float = 1.0) -> float:
            return evidence + weight * step if wrong else max(evidence - step, 0.0)

        self._against = weigh(self._against, self._accelerates_wrongly(first, middle, estimate))
        self._not_climbing = weigh(self._not_climbing, self._ignores_climb(climb, velocity[2]))
        at_rest = math.hypot(*velocity[:2]) < _POSE_AT_REST and reported_speed > _DRONE_CREEPING
        weight = 1.0 if reported_speed > _DRONE_MOVING else _CREEP_WEIGHT
        self._at_rest = weigh(self._at_rest, at_rest, weight)
        if self.problem:
            return
        if self._against >= _EVIDENCE_NEEDED:
            self.problem = (
                f"the drone moves against its commands; {_WHAT_TO_CHECK}, "
                "the drone's maximum tilt, and for wind"
            )
        elif self._not_climbing >= _STILLNESS_NEEDED:
            self.problem = f"the drone does not climb or descend as commanded; {_WHAT_TO_CHECK}"
        elif self._at_rest >= _STILLNESS_NEEDED:
            self.problem = "the drone reports moving but its pose rests; is it another body's?"

    def _accelerates_wrongly(self, first: Estimate, middle: Estimate, last: Estimate) -> bool:
        early, late = middle.time - first.time, last.time - middle.time
        origin = first.position
        at_middle, at_last = (
            to_heading((x - origin[0], y - origin[1], 0.0), middle.yaw)
            for x, y, _ in (middle.position, last.position)
        )
        commanded, seen = [], []
        for index, axis in enumerate(self._axes[:2]):
            before = at_middle[index] / early
            after = (at_last[index] - at_middle[index]) / late
            seen.append(2 * (after - before) / (early + late) + axis.drag * (before + after) / 2)
            # The filter's tilt is the command after its lag and delay.
            commanded.append(axis.gain * middle.tilt[index])
        push, response = math.hypot(*commanded), math.hypot(*seen)
        if push < _LEAST_PUSH:
            return False
        along = (commanded[0] * seen[0] + commanded[1] * seen[1]) / push
        # Holding against wind shows no response at all, so a full one sideways is the axes.
        astray = response > _TOLERATED_SHARE * push and along < _LEAST_COSINE * response
        return astray or math.dist(seen, commanded) > max(_TOLERATED_ERROR, _TOLERATED_SHARE * push)

    def _ignores_climb(self, climb: float, rate: float) -> bool:
        return abs(climb) > 0.8 * self._axes[2].input_limit and rate / climb < 0.1
