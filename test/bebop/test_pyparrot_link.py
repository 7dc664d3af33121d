"""Real pyparrot on loopback. The bytes on the wire are written out from Parrot's protocol."""

import contextlib
import json
import socket
import threading
import time

import pytest

from nn_stable_control.bebop.client import connect
from nn_stable_control.bebop.pyparrot_link import PyparrotLink
from nn_stable_control.config import SimulatorSettings
from nn_stable_control.errors import LinkError
from nn_stable_control.flight.link import Phase
from nn_stable_control.flight.signals import Command, Limits
from nn_stable_control.sim.firmware import Firmware
from nn_stable_control.sim.physics import Physics
from nn_stable_control.sim.server import BebopServer, free_loopback_address

from live_graph import wait_until

pytestmark = pytest.mark.live
LIMITS = Limits(0.05, 0.05, 0.5, 1.0)


def connect_to(address, timeout=10, udp_port=0):
    return connect(address, udp_port, timeout, time.monotonic, lambda: False)


@contextlib.contextmanager
def virtual_drone():
    address, firmware = free_loopback_address(), Firmware(Physics(SimulatorSettings()))
    server, done = BebopServer(firmware, address, time.monotonic), threading.Event()

    def serve():
        while not done.is_set():
            server.serve(0.01)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield address, firmware
    finally:
        done.set()
        thread.join()
        server.close()


@contextlib.contextmanager
def handshake_only(reply):
    """Yield an address that answers one handshake with ``reply``, or never if that is None."""
    address = free_loopback_address()
    with socket.create_server((address, 44444)) as listener:

        def answer():
            with listener.accept()[0] as connection:
                connection.recv(4096)
                connection.sendall(reply)

        if reply is not None:
            threading.Thread(target=answer, daemon=True).start()
        yield address


@pytest.fixture(scope="module")
def tapped():
    """A link whose packets, once it is set up, go to a bare socket and not to the drone."""
    with virtual_drone() as (address, _), socket.socket(type=socket.SOCK_DGRAM) as tap:
        client = connect_to(address)
        link = PyparrotLink(client, LIMITS)
        tap.bind((address, 0))
        tap.settimeout(10)
        client.drone_connection.udp_send_port = tap.getsockname()[1]

        def next_command():
            while (packet := tap.recv(100))[1] not in (10, 11, 12):
                pass
            return (packet[:2] + packet[3:]).hex(" ")  # without the sequence number

        yield link, next_command
        link.close()


PCMD = "02 0a 14 00 00 00 01 00 02 00"


@pytest.mark.parametrize(
    ("command", "flag_roll_pitch_yaw_gaz"),
    [
        (Command(forward=0.05), "01 00 39 00 00"),  # pitch +57: "will fly forward"
        (Command(left=0.05), "01 c7 00 00 00"),  # roll -57: "will fly left"
        (Command(climb=0.25), "01 00 00 00 32"),  # gaz +50: up
        (Command(yaw_rate=0.5), "01 00 00 ce 00"),  # yaw -50: counter-clockwise
        (Command(-7, -7, -7, -7), "01 39 c7 64 9c"),
    ],
)
def test_pcmd_bytes(tapped, command, flag_roll_pitch_yaw_gaz):
    link, next_command = tapped
    link.steer(command)
    assert next_command() == f"{PCMD} {flag_roll_pitch_yaw_gaz} 00 00 00 00"


@pytest.mark.parametrize(
    ("request_name", "packet"),
    [
        ("hover", f"{PCMD} 00 00 00 00 00 00 00 00 00"),
        ("take_off", "04 0b 0b 00 00 00 01 00 01 00"),
        ("land", "04 0b 0b 00 00 00 01 00 03 00"),
        ("cut_motors", "03 0c 0b 00 00 00 01 00 04 00"),
    ],
)
def test_request_bytes(tapped, request_name, packet):
    link, next_command = tapped
    getattr(link, request_name)()
    assert next_command() == packet


def test_it_sets_the_limits_takes_off_and_lands():
    with virtual_drone() as (address, firmware):
        client = connect_to(address)
        link = PyparrotLink(client, LIMITS)
        settings = (firmware.max_tilt, firmware.max_vertical_speed, firmware.max_rotation_speed)
        assert [setting.current for setting in settings] == pytest.approx([5, 0.5, 57.29578])
        assert link.status()[:2] == (Phase.LANDED, 100)
        with pytest.raises(LinkError, match="refused the handshake"):
            connect_to(address, timeout=2)
        link.take_off()
        wait_until(lambda: link.status().phase is Phase.AIRBORNE)
        link.land()
        wait_until(lambda: link.status().phase is Phase.LANDED)
        link.close()
        assert not client.drone_connection.listener_thread.is_alive()


def test_a_limit_that_the_drone_does_not_adopt_is_an_error():
    with virtual_drone() as (address, firmware):
        firmware.max_tilt.lowest = 10
        with pytest.raises(LinkError, match="did not confirm MaxTilt = 5: it reports 10"):
            PyparrotLink(connect_to(address), LIMITS)


@pytest.mark.parametrize(
    ("reply", "cause"), [(None, "does not answer"), (b"HTTP/1.1 400\0", "not ARSDK")]
)
def test_a_failed_handshake_is_explained(reply, cause):
    with handshake_only(reply) as address, pytest.raises(LinkError, match=cause):
        connect_to(address, timeout=2)


def test_no_drone_and_a_taken_port_are_explained():
    with pytest.raises(LinkError, match="Connection refused"):
        connect_to(free_loopback_address(), timeout=1)
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match="is taken"):
            connect_to(free_loopback_address(), udp_port=other.getsockname()[1])


def test_old_or_unknown_telemetry_is_ignored_and_silence_is_explained():
    with socket.socket(type=socket.SOCK_DGRAM) as radio:
        radio.bind((free_loopback_address(), 0))
        reply = json.dumps({"status": 0, "c2d_port": radio.getsockname()[1]}).encode() + b"\0"
        with handshake_only(reply) as address:
            client = connect_to(address)
        connection = client.drone_connection

        def hear(sequence, state):
            connection.handle_data(
                bytes.fromhex(f"04 7e {sequence} 0f000000 01040100 {state}000000")
            )
            return client.sensors.flying_state, client.heard_at

        with pytest.raises(LinkError, match="firewall"):
            PyparrotLink(client, LIMITS)
        first = hear("05", "02")
        assert first[0] == "hovering"
        assert hear("05", "02") == hear("04", "00") == hear("06", "09") == first
        assert hear("07", "04")[0] == "landing"
