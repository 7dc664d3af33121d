"""Serves the virtual Bebop on a loopback address."""

import contextlib
import ipaddress
import json
import select
import socket
from collections.abc import Callable

from nn_stable_control.bebop.protocol import DISCOVERY_PORT
from nn_stable_control.errors import InputError
from nn_stable_control.sim.arsdk import Session
from nn_stable_control.sim.firmware import Firmware

_HANDSHAKE_TIMEOUT = 0.5  # s
_MAX_DATAGRAM = 65_535


def free_loopback_address() -> str:
    """Return an address with no virtual drone on it; pyparrot's TCP port cannot be changed."""
    for host in range(1, 255):
        address = f"127.0.0.{host}"
        with contextlib.suppress(OSError), socket.create_server((address, DISCOVERY_PORT)):
            return address
    raise InputError(f"TCP port {DISCOVERY_PORT} is taken on every loopback address")


class BebopServer:
    """The handshake on TCP and one session on UDP. ``clock`` gives the time in s."""

    def __init__(self, firmware: Firmware, address: str, clock: Callable[[], float]) -> None:
        if not ipaddress.IPv4Address(address).is_loopback:
            raise InputError(f"the virtual drone serves loopback only, not {address}")
        try:
            self._discovery = socket.create_server((address, DISCOVERY_PORT))
        except OSError as error:
            raise InputError(
                f"cannot serve {address}:{DISCOVERY_PORT}: {error.strerror}; "
                "give this simulation another drone_ip, such as 127.0.0.2"
            ) from None
        self._radio = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._radio.bind((address, 0))
        self._firmware, self._clock = firmware, clock
        self._powered_on = clock() - firmware.physics.time
        self._session: Session | None = None
        self._controller = ("", 0)

    @property
    def time(self) -> float:
        """The time on ``clock`` up to which the drone has flown."""
        return self._powered_on + self._firmware.physics.time

    def serve(self, timeout: float) -> None:
        """Wait up to ``timeout`` s for traffic, fly on to the present, and answer."""
        ready = select.select([self._discovery, self._radio], [], [], max(timeout, 0))[0]
        self._firmware.advance_to(self._clock() - self._powered_on)
        if self._discovery in ready:
            self._shake_hands()
        datagram = self._radio.recv(_MAX_DATAGRAM) if self._radio in ready else b""
        if self._session is None:
            return
        frames = self._session.receive(datagram) + self._session.poll()
        if frames:
            self._radio.sendto(b"".join(frames), self._controller)
        if self._session.timed_out:
            self._session = None

    def close(self) -> None:
        """Release both sockets."""
        self._discovery.close()
        self._radio.close()

    def _shake_hands(self) -> None:
        connection, (host, _) = self._discovery.accept()
        with connection, contextlib.suppress(OSError):
            connection.settimeout(_HANDSHAKE_TIMEOUT)
            port = _requested_port(connection.recv(4096))
            reply = {"status": -1}
            # A second controller must not take over a flight.
            if port is not None and self._session is None:
                self._session, self._controller = Session(self._firmware), (host, port)
                reply = {"status": 0, "c2d_port": self._radio.getsockname()[1]}
            connection.sendall(json.dumps(reply).encode() + b"\0")


def _requested_port(request: bytes) -> int | None:
    try:
        port = int(json.loads(request.rstrip(b"\0"))["d2c_port"])
    except (ValueError, KeyError, TypeError, OverflowError):
        return None
    return port if 0 < port < 65536 else None
