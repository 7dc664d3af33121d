"""The bridge node, which holds the link to the drone and therefore owns its safety."""

import ipaddress
import math
import os
import sys
from collections.abc import Callable

from geometry_msgs.msg import TwistStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from nn_stable_control.bebop.client import connect
from nn_stable_control.bebop.pyparrot_link import PyparrotLink
from nn_stable_control.errors import EXIT_DONE, InputError, LinkError
from nn_stable_control.flight.signals import Command, FlightState
from nn_stable_control.flight.supervisor import Supervisor
from nn_stable_control.nodes import messages
from nn_stable_control.nodes.diagnostics import Diagnostics, Health
from nn_stable_control.nodes.runtime import EVERY, LATCHED, NEWEST, Role

# How long a stop waits for the landing: in all, and with the drone silent. In seconds.
_LANDING_PATIENCE, _SILENCE_PATIENCE = 30.0, 6.0
_REPEAT_INTERVAL = 1.0  # s


class BridgeRole(Role):
    """``command`` in; PCMD to the drone; ``applied`` and ``flight_state`` out."""

    def start(self) -> None:
        node, settings = self.node, self.setup.config.bridge
        address = self._read_address()
        self._take_off_when_ready = self.parameter("take_off_when_ready", False)
        if self._take_off_when_ready and not address.is_loopback:
            raise InputError("take_off_when_ready is for the virtual drone only")
        udp_port = 0 if self.parameter("any_udp_port", False) else settings.udp_port
        self._state = node.create_publisher(String, "flight_state", LATCHED)
        self._announced = FlightState.CONNECTING
        self._publish_state()

        sys.stdout = open(os.devnull, "w")  # noqa: SIM115 - pyparrot prints as long as it lives.
        client = connect(
            str(address), udp_port, settings.connect_timeout, self.now, self.stop_requested
        )
        self._link = PyparrotLink(client, self.setup.limits)
        self.log.info(
            "the drone at {} confirms {:.3g} deg of tilt, {:.3g} m/s and {:.3g} deg/s".format(
                address, *self._link.maxima
            )
        )
        self._supervisor = supervisor = Supervisor(self._link, settings, self._on_applied)
        self._latency, self._stopping_since = math.nan, math.inf
        self._applied = node.create_publisher(TwistStamped, "applied", EVERY)
        node.create_subscription(TwistStamped, "command", self._on_command, NEWEST)
        self._serve("takeoff", self._request_takeoff)
        self._serve("land", supervisor.request_landing)
        self._serve("hold", supervisor.request_hold)
        self._serve("resume", supervisor.request_resume)
        self._serve("emergency", supervisor.request_emergency)
        node.create_timer(1 / self.setup.config.rate, self._on_tick)
        # For subscribers that did not ask for the latched message, as `ros2 topic echo` may not.
        node.create_timer(_REPEAT_INTERVAL, self._publish_state)
        self._diagnostics = Diagnostics(self, self._health)

    def exit_status(self) -> int | None:
        """Land before stopping."""
        if not self.stop_requested():
            return None
        now = self.now()
        self._stopping_since = min(self._stopping_since, now)
        self._supervisor.request_landing(now, "the bridge is stopping")
        self._announce()
        if self._supervisor.is_grounded(now):
            return EXIT_DONE
        silence = now - max(self._link.status().heard_at, self._stopping_since)
        if now - self._stopping_since > _LANDING_PATIENCE or silence > _SILENCE_PATIENCE:
            raise LinkError("the drone did not confirm its landing; it may still be in the air")
        return None

    def close(self) -> None:
        """Disconnect, and if that is in flight after a crash, ask for landing first."""
        self._supervisor.request_landing(self.now(), "the bridge is stopping")
        self._link.close()

    def _read_address(self) -> ipaddress.IPv4Address:
        given = self.parameter("drone_ip", "")
        try:
            return ipaddress.IPv4Address(given)
        except ValueError:
            raise InputError(f"parameter drone_ip: {given!r} is not an IPv4 address") from None

    def _serve(self, name: str, request: Callable[[float], str | None]) -> None:
        def respond(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            refusal = request(self.now())
            self._announce()
            response.success = refusal is None
            response.message = refusal or self._supervisor.state.value
            return response

        self.node.create_service(Trigger, name, respond)

    def _request_takeoff(self, now: float) -> str | None:
        if self.stop_requested():
            return "the bridge is stopping"
        return self._supervisor.request_takeoff(now)

    def _on_command(self, message: TwistStamped) -> None:
        now, stamp = self.now(), messages.stamp_of(message.header)
        self._supervisor.on_command(now, stamp, messages.read_command(message))
        self._latency = now - stamp
        self._diagnostics.count()

    def _on_applied(self, time: float, command: Command) -> None:
        self._applied.publish(messages.command_message(time, command))

    def _on_tick(self) -> None:
        now = self.now()
        self._supervisor.tick(now)
        # The mission has to be there to see the flight begin.
        if self._take_off_when_ready and self.node.count_publishers("setpoint"):
            self._take_off_when_ready = self._request_takeoff(now) is not None
        self._announce()

    def _announce(self) -> None:
        if self._supervisor.state is not self._announced:
            self._announced = self._supervisor.state
            self._publish_state()
            self.log.info(f"{self._announced.value}: {self._supervisor.reason}")

    def _publish_state(self) -> None:
        self._state.publish(String(data=self._announced.value))

    def _health(self) -> Health:
        now, status = self.now(), self._link.status()
        return self._supervisor.fault(now), {
            "flight_state": self._supervisor.state.value,
            "reason": self._supervisor.reason,
            "battery_percent": "unknown" if status.battery is None else status.battery,
            "latency_ms": 1000 * self._latency,
            "telemetry_age_ms": 1000 * (now - status.heard_at),
        }


ROLE = BridgeRole
