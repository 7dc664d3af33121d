"""The interface behind which a real drone and a simulated one are interchangeable."""

from enum import Enum, auto
from typing import NamedTuple, Protocol

from nn_stable_control.flight.signals import Command


class Phase(Enum):
    """What the drone says that it is doing."""

    LANDED = auto()
    TAKING_OFF = auto()
    AIRBORNE = auto()
    LANDING = auto()
    EMERGENCY = auto()


class DroneStatus(NamedTuple):
    """The drone's last word, heard at ``heard_at`` in s. ``battery`` is in percent."""

    phase: Phase
    battery: int | None
    heard_at: float


class DroneLink(Protocol):
    """A connected drone. No method blocks, and any message may be lost."""

    def status(self) -> DroneStatus:
        """Return what the drone last reported."""

    def steer(self, command: Command) -> Command:
        """Send a finite command, and return it as rounded and clamped for the drone."""

    def hover(self) -> None:
        """Let the drone hold its position by itself."""

    def take_off(self) -> None:
        """Ask for take-off."""

    def land(self) -> None:
        """Ask for landing."""

    def cut_motors(self) -> None:
        """Stop the motors, so that the drone falls."""
