"""The link to a Bebop through pyparrot. It connects, and reconnects, as it is ticked."""

import math
from collections.abc import Callable

from nn_stable_control.bebop.commands import DroneMaxima, encode, maxima_for
from nn_stable_control.bebop.connection import Connection
from nn_stable_control.bebop.protocol import DISCOVERY_PORT
from nn_stable_control.bebop.telemetry import Telemetry
from nn_stable_control.config import BridgeSettings
from nn_stable_control.flight.link import DroneStatus
from nn_stable_control.flight.signals import Command, Limits

# (project, class, command)
_TAKE_OFF, _PCMD, _LANDING, _EMERGENCY = (1, 0, 1), (1, 0, 2), (1, 0, 3), (1, 0, 4)
_ALL_STATES = (0, 4, 0)
# In the order of DroneMaxima.
_SETTINGS = {"MaxTilt": (1, 2, 1), "MaxVerticalSpeed": (1, 11, 0), "MaxRotationSpeed": (1, 11, 1)}
_PCMD_TYPES = ("u8", "i8", "i8", "i8", "i8", "u32")
# In seconds. The answer to AllStates is long, and holds up newer events.
_RETRY_INTERVAL, _ALL_STATES_INTERVAL, _RECONNECT_AFTER = 0.25, 1.0, 1.0


class PyparrotLink:
    """A DroneLink. It has a ``problem`` until the drone has confirmed its state and limits."""

    def __init__(
        self,
        connection: Connection,
        limits: Limits,
        settings: BridgeSettings,
        clock: Callable[[], float],
    ) -> None:
        self._connection, self._limits, self._timeout = connection, limits, settings.link_timeout
        self.telemetry = connection.receiver = Telemetry(clock, settings.max_round_trip)
        self.maxima = maxima_for(limits)
        self._now = clock()
        self._retried_at = self._asked_at = self._landing_sent_at = -math.inf
        self._status = self._read_status()

    def tick(self, now: float) -> None:
        """Ping, ask again for whatever is missing, and renew the status."""
        self._now, connection, telemetry = now, self._connection, self.telemetry
        connection.keep_listening()
        if telemetry.session_at > -math.inf and (ping := telemetry.round_trips.next_ping(now)):
            connection.ping(ping)
        if abs(now - self._retried_at) >= _RETRY_INTERVAL:
            self._retried_at = now
            if now - max(telemetry.message_at, telemetry.session_at) > _RECONNECT_AFTER:
                connection.begin_handshake()
            else:
                self._ask_for_what_is_missing()
        self._status = self._read_status()

    def status(self) -> DroneStatus:
        """Return the status as of the last tick."""
        return self._status

    def steer(self, command: Command) -> Command:
        """Send one PCMD, and return the command that it stands for."""
        pcmd, applied = encode(command, self._limits, self.maxima)
        self._connection.send_single_pcmd_command(_PCMD, pcmd.roll, pcmd.pitch, pcmd.yaw, pcmd.gaz)
        return applied

    def hover(self, command: Command) -> Command:
        """Send a PCMD with its flag cleared; with the flag set, zeros would let the drone coast."""
        pcmd, applied = encode(command._replace(forward=0.0, left=0.0), self._limits, self.maxima)
        self._connection.send_param_command_packet(_PCMD, (0, *pcmd, 0), _PCMD_TYPES, ack=False)
        return applied

    def take_off(self) -> None:
        """Ask for take-off."""
        self._connection.send_noparam_command_packet_ack(_TAKE_OFF)

    def land(self) -> None:
        """Ask for landing."""
        self._connection.send_noparam_command_packet_ack(_LANDING)
        # When this has to be repeated, it may be the drone's answer that was lost.
        if abs(self._now - self._landing_sent_at) < _ALL_STATES_INTERVAL:
            self._ask_for_states()
        self._landing_sent_at = self._now

    def cut_motors(self) -> None:
        """Send Emergency; pyparrot's own ``emergency_land`` only lands."""
        self._connection.send_noparam_high_priority_command_packet(_EMERGENCY)

    def close(self) -> None:
        """Disconnect."""
        self._connection.close()

    def _ask_for_what_is_missing(self) -> None:
        if self.telemetry.state_is_stale or self.telemetry.battery is None:
            self._ask_for_states()
        for name, wanted, _ in self._unconfirmed():
            self._connection.send_param_command_packet(_SETTINGS[name], [wanted], ["float"])

    def _ask_for_states(self) -> None:
        if abs(self._now - self._asked_at) >= _ALL_STATES_INTERVAL:
            self._asked_at = self._now
            self._connection.send_noparam_command_packet_ack(_ALL_STATES)

    def _unconfirmed(self) -> list[tuple[str, float, float]]:
        """Return the name, the wanted value and the reported one of each maximum that differs."""
        reported = DroneMaxima(*self.telemetry.maxima)
        settings = zip(_SETTINGS, self.maxima, reported, strict=True)
        return [row for row in settings if not math.isclose(row[1], row[2], rel_tol=0.02)]

    def _read_status(self) -> DroneStatus:
        heard = self.telemetry
        problem = self._transport_problem() or self._drone_problem()
        return DroneStatus(heard.phase, heard.battery, heard.heard_at, problem, heard.motion)

    def _transport_problem(self) -> str | None:
        now, connection, telemetry = self._now, self._connection, self.telemetry
        if telemetry.session_at == -math.inf:
            place = f"{connection.ip_address}:{DISCOVERY_PORT}"
            return f"cannot connect to the drone at {place}: {connection.handshake_problem}"
        if now - telemetry.message_at <= self._timeout:
            problem = telemetry.round_trips.problem(now)
        elif telemetry.message_at == -math.inf:
            port = connection.udp_receive_port
            problem = f"no telemetry from the drone; does a firewall block UDP {port}?"
        else:
            problem = "no telemetry from the drone; reconnecting"
        if problem and now - telemetry.malformed_at <= self._timeout:
            return "the drone's packets are malformed"
        return problem

    def _drone_problem(self) -> str | None:
        if self.telemetry.state_is_stale or self.telemetry.battery is None:
            return "the drone has not reported its flying state and battery; do commands reach it?"
        for name, wanted, reported in self._unconfirmed():
            answer = "does not answer" if math.isnan(reported) else f"reports {reported:g}"
            return f"the drone did not confirm {name} = {wanted:g}: it {answer}"
        return None
