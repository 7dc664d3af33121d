"""What the drone has reported, from whole, new and plausible messages only."""

import math
import struct
from collections.abc import Callable
from functools import cache

from pyparrot.commandsandsensors.DroneSensorParser import DroneSensorParser

from nn_stable_control.bebop.protocol import IDENTIFIER, PHASES, FlyingState, SequenceFilter
from nn_stable_control.bebop.round_trips import RoundTrips
from nn_stable_control.flight.link import Motion, Phase

# The drone gives an event up after 0.75 s, so a longer gap may have swallowed a change of state.
_EVENT_LIFE = 0.6  # s
_STATE, _BATTERY = (1, 4, 1), (0, 5, 1)
_SPEED, _ATTITUDE, _ALTITUDE = (1, 4, 5), (1, 4, 6), (1, 4, 8)
_MAXIMA = ((1, 6, 1), (1, 12, 0), (1, 12, 1))  # in the order of DroneMaxima
# pyparrot prints about a message that it does not know or that is short, so it gets only these.
_ARGUMENT_BYTES = {_STATE: 4, _BATTERY: 1, _SPEED: 12, _ATTITUDE: 12, _ALTITUDE: 8}
_ARGUMENT_BYTES |= dict.fromkeys(_MAXIMA, 12)


@cache
def _parser() -> DroneSensorParser:
    return DroneSensorParser(drone_type="Bebop2")


class Telemetry:
    """A connection's Receiver. Times are on ``clock``, in s.

    ``message_at`` is when anything new was heard, and ``heard_at`` when ``phase`` was last
    known to hold: it stands still while ``state_is_stale``.
    """

    def __init__(self, clock: Callable[[], float], max_round_trip: float) -> None:
        self._clock, self._parser = clock, _parser()
        self.round_trips = RoundTrips(max_round_trip)
        self.session_at = self.message_at = self.heard_at = self.malformed_at = -math.inf
        self.phase, self.state_is_stale = Phase.LANDED, True
        self.battery: int | None = None
        self.motion: Motion | None = None
        self.maxima = [math.nan] * len(_MAXIMA)
        self._sequences = SequenceFilter()
        self._parts: dict[tuple[int, ...], list[float]] = {}

    def on_session(self) -> None:
        """Forget the last session: the drone may have been restarted since."""
        self._sequences, self.maxima = SequenceFilter(), [math.nan] * len(_MAXIMA)
        self.battery, self.state_is_stale, self.session_at = None, True, self._clock()

    def on_pong(self, payload: bytes) -> None:
        """Take the echo of a ping."""
        self.round_trips.on_pong(self._clock(), payload)

    def on_malformed(self) -> None:
        """Note a datagram that is not ARSDK."""
        self.malformed_at = self._clock()

    def on_message(self, buffer: int, sequence: int, payload: bytes) -> None:
        """Take telemetry or an event."""
        try:
            identifier = IDENTIFIER.unpack_from(payload)
            values = self._parse(identifier, payload)
        except (struct.error, ValueError):
            self.on_malformed()
            return
        if not self._sequences.accepts(buffer, sequence):
            return
        now = self._clock()
        self.state_is_stale |= now - self.message_at > _EVENT_LIFE
        self.message_at = now
        if identifier == _STATE:
            # A state that we cannot name is treated as one in the air, from which we can land.
            known = values[0] <= max(FlyingState)
            self.phase = PHASES[FlyingState(int(values[0]))] if known else Phase.AIRBORNE
            self.state_is_stale = False
        elif identifier == _BATTERY:
            self.battery = int(values[0])
        elif identifier in _MAXIMA:
            self.maxima[_MAXIMA.index(identifier)] = values[0]
        elif values:
            self._add_motion(now, identifier, values)
        if not self.state_is_stale:
            self.heard_at = now

    def _parse(self, identifier: tuple[int, ...], payload: bytes) -> list[float]:
        if identifier not in _ARGUMENT_BYTES:
            return []
        if len(payload) < IDENTIFIER.size + _ARGUMENT_BYTES[identifier]:
            raise ValueError("too short")
        values = [field[1] for field in self._parser.extract_sensor_values(payload)]
        if not all(map(math.isfinite, values)):
            raise ValueError("not finite")
        return values

    def _add_motion(self, now: float, identifier: tuple[int, ...], values: list[float]) -> None:
        """Turn north-east-down into our axes, once all three messages are new."""
        parts = self._parts
        parts[identifier] = values
        if len(parts) == 3:
            (north, east, down), (roll, pitch, yaw) = parts[_SPEED], parts[_ATTITUDE]
            height = parts[_ALTITUDE][0]
            self.motion = Motion(now, (north, -east, -down), (-pitch, -roll), -yaw, height)
            parts.clear()
