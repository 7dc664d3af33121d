"""The link to a Bebop through pyparrot, with no call that blocks the control loop."""

import math
import threading
from collections.abc import Callable

from nn_stable_control.bebop.client import Client
from nn_stable_control.bebop.commands import DroneMaxima, encode, maxima_for
from nn_stable_control.bebop.protocol import PHASES, FlyingState
from nn_stable_control.errors import LinkError
from nn_stable_control.flight.link import DroneStatus
from nn_stable_control.flight.signals import Command, Limits

# (project, class, command)
_Identifier = tuple[int, int, int]
_TAKE_OFF, _PCMD, _LANDING, _EMERGENCY = (1, 0, 1), (1, 0, 2), (1, 0, 3), (1, 0, 4)
_ALL_STATES = (0, 4, 0)
# In the order of DroneMaxima.
_SETTINGS = {"MaxTilt": (1, 2, 1), "MaxVerticalSpeed": (1, 11, 0), "MaxRotationSpeed": (1, 11, 1)}
_PCMD_TYPES = ("u8", "i8", "i8", "i8", "i8", "u32")
_ATTEMPTS = 4
_CLOSE_TIMEOUT = 1.0  # s


class PyparrotLink:
    """A DroneLink over a connected client. Creating it sets and confirms the drone's limits.

    pyparrot sleeps half a second after each acknowledged command, so take-off and landing go
    through a thread that always sends the latest request.
    """

    def __init__(self, client: Client, limits: Limits) -> None:
        self._client, self._connection, self._limits = client, client.drone_connection, limits
        self._pending: _Identifier | None = None
        self._closed = False
        self._changed = threading.Condition()
        try:
            self._await_flying_state()
            self.maxima = DroneMaxima(*map(self._confirm, _SETTINGS, maxima_for(limits)))
        except LinkError:
            client.disconnect()
            raise
        self._sender = threading.Thread(target=self._send_requests, daemon=True)
        self._sender.start()

    def status(self) -> DroneStatus:
        """Return what the drone last reported."""
        # A state that pyparrot cannot name is treated as one in the air, from which we can land.
        name = self._client.sensors.flying_state.upper()
        state = FlyingState.__members__.get(name, FlyingState.FLYING)
        battery = self._client.sensors.sensors_dict.get("BatteryStateChanged_battery_percent")
        return DroneStatus(PHASES[state], battery, self._client.heard_at)

    def steer(self, command: Command) -> Command:
        """Send one PCMD, and return the command that it stands for."""
        pcmd, applied = encode(command, self._limits, self.maxima)
        self._connection.send_single_pcmd_command(_PCMD, pcmd.roll, pcmd.pitch, pcmd.yaw, pcmd.gaz)
        return applied

    def hover(self) -> None:
        """Send a PCMD with its flag cleared; with the flag set, zeros would let the drone coast."""
        self._connection.send_param_command_packet(_PCMD, (0,) * 6, _PCMD_TYPES, ack=False)

    def take_off(self) -> None:
        """Ask for take-off."""
        self._request(_TAKE_OFF)

    def land(self) -> None:
        """Ask for landing, and drop a take-off that has not left yet."""
        self._request(_LANDING)

    def cut_motors(self) -> None:
        """Send Emergency; pyparrot's own ``emergency_land`` only lands."""
        self._request(None)
        self._connection.send_noparam_high_priority_command_packet(_EMERGENCY)

    def close(self) -> None:
        """Send a request that is still waiting, and disconnect."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._sender.join(_CLOSE_TIMEOUT)
        self._client.disconnect()

    def _request(self, identifier: _Identifier | None) -> None:
        with self._changed:
            self._pending = identifier
            self._changed.notify()

    def _send_requests(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._pending or self._closed)
                identifier, self._pending = self._pending, None
            if identifier is None:
                return
            self._connection.send_noparam_command_packet_ack(identifier)

    def _await_flying_state(self) -> None:
        if not _retry(
            lambda: self._connection.send_noparam_command_packet_ack(_ALL_STATES),
            lambda: self._client.sensors.flying_state != "unknown",
        ):
            port = self._connection.udp_receive_port
            raise LinkError(f"no flying state from the drone; does a firewall block UDP {port}?")

    def _confirm(self, name: str, wanted: float) -> float:
        """Set one maximum, and return the value that the drone reports back."""
        reports, key = self._client.sensors.sensors_dict, f"{name}Changed_current"
        if not _retry(
            lambda: self._connection.send_param_command_packet(
                _SETTINGS[name], [wanted], ["float"]
            ),
            lambda: math.isclose(reports.get(key) or 0, wanted, rel_tol=0.02),
        ):
            answer = f"reports {reports[key]:g}" if reports.get(key) else "does not answer"
            raise LinkError(f"the drone did not confirm {name} = {wanted:g}: it {answer}")
        return float(reports[key])


def _retry(send: Callable[[], object], confirmed: Callable[[], bool]) -> bool:
    for _ in range(_ATTEMPTS):
        send()  # Returns after half a second.
        if confirmed():
            return True
    return False
