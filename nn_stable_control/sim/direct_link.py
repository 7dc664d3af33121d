"""A link that reaches the virtual Bebop's firmware without a network."""

import math

from nn_stable_control.bebop.commands import encode, maxima_for
from nn_stable_control.bebop.protocol import PHASES
from nn_stable_control.flight.link import DroneStatus
from nn_stable_control.flight.signals import Command, Limits
from nn_stable_control.sim.firmware import Firmware


class DirectLink:
    """A DroneLink with the same settings, signs and rounding as the one over pyparrot."""

    def __init__(self, firmware: Firmware, limits: Limits) -> None:
        self._firmware, self._limits, self._maxima = firmware, limits, maxima_for(limits)
        firmware.max_tilt.set(self._maxima.tilt)
        firmware.max_vertical_speed.set(self._maxima.vertical_speed)
        firmware.max_rotation_speed.set(self._maxima.rotation_speed)

    def status(self) -> DroneStatus:
        """Return the firmware's present state."""
        firmware = self._firmware
        return DroneStatus(
            PHASES[firmware.state], math.ceil(firmware.battery), firmware.physics.time
        )

    def steer(self, command: Command) -> Command:
        """Hand over one PCMD, and return the command that it stands for."""
        pcmd, applied = encode(command, self._limits, self._maxima)
        self._firmware.pcmd(1, pcmd.roll, pcmd.pitch, pcmd.yaw, pcmd.gaz)
        return applied

    def hover(self) -> None:
        """Hand over a PCMD with its flag cleared."""
        self._firmware.pcmd(0, 0, 0, 0, 0)

    def take_off(self) -> None:
        """Ask for take-off."""
        self._firmware.take_off()

    def land(self) -> None:
        """Ask for landing."""
        self._firmware.land()

    def cut_motors(self) -> None:
        """Stop the motors."""
        self._firmware.cut_motors()
