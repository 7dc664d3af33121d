"""Angles, and rotations between the world and the drone's heading."""

import math

from nn_stable_control.flight.signals import Vector


def wrap_angle(angle: float) -> float:
    """Return the same direction within [-π, π]."""
    return math.remainder(angle, math.tau)


def to_world(vector: Vector, yaw: float) -> Vector:
    """Turn (forward, left, up) at heading ``yaw`` into world (x, y, z)."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return (cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1], vector[2])


def to_heading(vector: Vector, yaw: float) -> Vector:
    """Turn world (x, y, z) into (forward, left, up) at heading ``yaw``."""
    return to_world(vector, -yaw)


def clamp(value: float, limit: float) -> float:
    """Return ``value`` within ±``limit``. NaN stays NaN, so that later checks see it."""
    return math.copysign(limit, value) if abs(value) > limit else value
