"""A simulated motion-capture system."""

import random

from nn_stable_control.config import SimulatorSettings
from nn_stable_control.flight.signals import Pose
from nn_stable_control.sim.physics import Physics

POSE_RATE = 120  # Hz


class MotionCapture:
    """Measures the simulated drone's pose with seeded noise."""

    def __init__(self, physics: Physics, settings: SimulatorSettings) -> None:
        self._physics, self._settings = physics, settings
        self._random = random.Random(f"motion capture {settings.seed}")

    def measure(self) -> Pose:
        """Return the pose at the physics' present time."""
        gauss = self._random.gauss
        x, y, z = (gauss(value, self._settings.position_noise) for value in self._physics.position)
        return Pose((x, y, z), gauss(self._physics.yaw, self._settings.yaw_noise))
