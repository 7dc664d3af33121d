"""Facts of Parrot's ARSDK protocol that both ends of a link need."""

from enum import IntEnum

from nn_stable_control.flight.link import Phase

DISCOVERY_PORT = 44444
_REORDER_WINDOW = 10


class FlyingState(IntEnum):
    """The argument of FlyingStateChanged."""

    LANDED = 0
    TAKINGOFF = 1
    HOVERING = 2
    FLYING = 3
    LANDING = 4
    EMERGENCY = 5
    USERTAKEOFF = 6
    MOTOR_RAMPING = 7
    EMERGENCY_LANDING = 8


PHASES = {
    FlyingState.LANDED: Phase.LANDED,
    FlyingState.TAKINGOFF: Phase.TAKING_OFF,
    FlyingState.HOVERING: Phase.AIRBORNE,
    FlyingState.FLYING: Phase.AIRBORNE,
    FlyingState.LANDING: Phase.LANDING,
    FlyingState.EMERGENCY: Phase.EMERGENCY,
    FlyingState.USERTAKEOFF: Phase.TAKING_OFF,
    FlyingState.MOTOR_RAMPING: Phase.TAKING_OFF,
    FlyingState.EMERGENCY_LANDING: Phase.LANDING,
}


class SequenceFilter:
    """Drops repeated frames and those up to ten behind, buffer by buffer, as the SDK does."""

    def __init__(self) -> None:
        self._latest: dict[int, int] = {}

    def accepts(self, buffer: int, sequence: int) -> bool:
        """Whether the frame is new; if so, remember it."""
        latest = self._latest.get(buffer)
        if latest is not None and (latest - sequence) % 256 <= _REORDER_WINDOW:
            return False
        self._latest[buffer] = sequence
        return True
