"""pyparrot's Bebop, with the guards that its connection and its telemetry lack."""

import math
import socket
import threading
import time
from collections.abc import Callable

from pyparrot.Bebop import Bebop

from nn_stable_control.bebop.protocol import DISCOVERY_PORT, SequenceFilter
from nn_stable_control.errors import LinkError

_POLL_INTERVAL, _RETRY_INTERVAL, _LISTENER_PATIENCE = 0.05, 0.2, 2.0  # s


class Client(Bebop):  # type: ignore[misc]
    """Notes when the drone was last heard, and ignores telemetry that is not new."""

    def __init__(self, address: str, clock: Callable[[], float]) -> None:
        # With an address pyparrot never starts mDNS.
        super().__init__(drone_type="Bebop2", ip_address=address)
        self.heard_at = -math.inf
        self._clock = clock
        self._sequences = SequenceFilter()

    def update_sensors(
        self, data_type: int, buffer_id: int, sequence_number: int, raw_data: bytes, ack: bool
    ) -> None:
        """Take one frame from pyparrot's listener, which replays its last after a silence."""
        if ack:
            self.drone_connection.ack_packet(buffer_id, sequence_number)
        if not self._sequences.accepts(buffer_id, sequence_number):
            return
        try:
            super().update_sensors(data_type, buffer_id, sequence_number, raw_data, False)
        except IndexError:  # An enum value that pyparrot does not know would end the listener.
            return
        self.heard_at = self._clock()

    def disconnect(self) -> None:
        """Disconnect, and end the listener, which would otherwise hold its port for 5 s more."""
        connection = self.drone_connection
        connection.is_listening = False
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as alarm:
            alarm.sendto(b"", ("127.0.0.1", connection.udp_receive_port))
        connection.listener_thread.join(_LISTENER_PATIENCE)
        connection.udp_receive_sock.close()
        connection.udp_send_sock.close()


def connect(
    address: str,
    udp_port: int,
    timeout: float,
    clock: Callable[[], float],
    cancelled: Callable[[], bool],
) -> Client:
    """Shake hands within ``timeout`` s. A ``udp_port`` of 0 means any free port."""
    client = Client(address, clock)
    client.drone_connection.udp_receive_port = _free_port(udp_port)
    deadline = time.monotonic() + timeout
    problem, connected = "it does not answer the handshake", False

    def shake_hands() -> None:
        nonlocal problem, connected
        # The drone may be booting, or may not have noticed yet that its last controller is gone.
        while time.monotonic() < deadline and not cancelled():
            try:
                if connected := client.connect(num_retries=1):
                    return
                problem = "it refused the handshake; is another app connected to it?"
            except OSError as error:
                problem = f"{error.strerror}; is this computer on its Wi-Fi?"
            except (ValueError, KeyError, TypeError):
                problem = "its answer to the handshake is not ARSDK"
                return
            time.sleep(_RETRY_INTERVAL)

    # pyparrot's handshake has no timeout. Its listener inherits the daemon flag, so neither
    # can keep the process alive.
    thread = threading.Thread(target=shake_hands, daemon=True)
    thread.start()
    while thread.is_alive() and time.monotonic() < deadline and not cancelled():
        thread.join(_POLL_INTERVAL)
    if not connected:
        raise LinkError(f"cannot connect to the drone at {address}:{DISCOVERY_PORT}: {problem}")
    return client


def _free_port(wanted: int) -> int:
    # pyparrot binds with SO_REUSEADDR, and would silently take another flight's telemetry.
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("", wanted))
        except OSError:
            raise LinkError(f"UDP port {wanted} is taken; choose another bridge.udp_port") from None
        return int(probe.getsockname()[1])
