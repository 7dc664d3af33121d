"""The whole virtual Bebop, with its motion capture and its injected faults."""

from nn_stable_control.bebop.protocol import FlyingState
from nn_stable_control.config import SimulatorSettings
from nn_stable_control.sim.fault_schedule import FaultSchedule
from nn_stable_control.sim.firmware import Firmware
from nn_stable_control.sim.motion_capture import MotionCapture, Sample
from nn_stable_control.sim.physics import Physics
from nn_stable_control.sim.radio import Radio


class VirtualDrone:
    """Time is ``physics.time``, in s since power-on."""

    def __init__(self, settings: SimulatorSettings, physics: Physics | None = None) -> None:
        self.faults = FaultSchedule(settings.faults)
        self.physics = physics or Physics(settings)
        self.firmware = Firmware(self.physics)
        self.radio = Radio(self.firmware, self.faults, settings.seed)
        self._motion_capture = MotionCapture(self.physics, settings)

    def advance_to(self, time: float) -> None:
        """Fly on until ``time``."""
        self.firmware.advance_to(time)
        self.faults.advance_to(time, airborne=self.firmware.state is not FlyingState.LANDED)
        self.physics.gust = self.faults.active.get("gust", 0.0)
        if (blow := self.faults.take("shove")) is not None:
            self.physics.shove(blow)
        if (percent := self.faults.take("battery_low")) is not None:
            self.firmware.battery = min(max(percent, 0.0), 100.0)

    def capture(self, stamp: float) -> Sample | None:
        """Return the motion capture's message for this moment, if it sends one."""
        return self._motion_capture.sample(stamp, self.faults.active)
