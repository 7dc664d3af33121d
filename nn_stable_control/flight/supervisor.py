"""The flight state machine and its watchdogs. ``docs/flying.md`` has the table."""

import math
from collections.abc import Callable

from nn_stable_control.config import BridgeSettings
from nn_stable_control.flight.link import DroneLink, Phase
from nn_stable_control.flight.signals import Command, FlightState

# All in seconds.
_RESEND_INTERVAL = 0.6
_RECOVERY_TIME = 0.5
_TAKEOFF_ANSWER_TIME = 3.0
_TAKEOFF_TIME = 15.0
# A take-off can still be on its way for this long, so "landed" is not yet to be believed.
_TAKEOFF_IN_TRANSIT = 1.5

_IN_THE_AIR = (Phase.TAKING_OFF, Phase.AIRBORNE)


class Supervisor:
    """Decides what reaches the drone. It can land it with everything else dead.

    ``applied`` is called with the time and the command whenever one is sent; the drone's own
    hover counts as zero. Each ``request_*`` returns None, or the reason for refusing.
    """

    def __init__(
        self, link: DroneLink, settings: BridgeSettings, applied: Callable[[float, Command], None]
    ) -> None:
        self._link, self._settings, self._applied = link, settings, applied
        self.state = FlightState.LANDED
        self.reason = "connected"
        self._entered_at = self._command_at = self._takeoff_sent_at = -math.inf
        self._resent_at = self._fault_seen_at = -math.inf
        self._fault_since: float | None = None
        self._held_on_request = self._cutting = False

    def fault(self, now: float) -> str | None:
        """Return what stands in the way of controlled flight, if anything."""
        if self._link_is_silent(now):
            return "no telemetry from the drone"
        if abs(now - self._command_at) > self._settings.command_timeout:
            return "no commands from the controller; is there a pose?"
        return None

    def is_grounded(self, now: float) -> bool:
        """Whether the drone may be left alone."""
        if self.state is FlightState.LANDED:
            return self._link.status().phase not in _IN_THE_AIR
        return self.state is FlightState.EMERGENCY and self._is_down(now, self._link.status().phase)

    def on_command(self, now: float, stamp: float, command: Command) -> None:
        """Pass on a command that rests on the estimate of ``stamp``, if it is fit to fly."""
        if abs(now - stamp) > self._settings.command_timeout:
            return
        if all(map(math.isfinite, command)):
            self._command_at = now
            if self.state is FlightState.FLYING:
                self._applied(now, self._link.steer(command))

    def request_takeoff(self, now: float) -> str | None:
        """Take off, if the drone is on the ground and can be controlled."""
        if self.state is not FlightState.LANDED:
            return f"the drone is {self.state.value}, not landed"
        if fault := self.fault(now):
            return fault
        self._enter(now, FlightState.TAKING_OFF, "take-off requested")
        return None

    def request_landing(self, now: float, reason: str = "landing requested") -> str | None:
        """Land. Once the drone is down, this also ends an emergency."""
        if self._cutting:
            return "the motors are being cut"
        if self.state is FlightState.EMERGENCY and self._link.status().phase is Phase.EMERGENCY:
            return "the drone still reports an emergency"
        if self.state not in (FlightState.LANDED, FlightState.LANDING):
            self._enter(now, FlightState.LANDING, reason)
        return None

    def request_hold(self, now: float) -> str | None:
        """Hand over to the drone's own hover until ``request_resume``."""
        if self.state not in (FlightState.FLYING, FlightState.HOLDING):
            return f"the drone is {self.state.value}, not flying"
        self._held_on_request = True
        self._enter(now, FlightState.HOLDING, "hold requested")
        return None

    def request_resume(self, now: float) -> str | None:
        """End a hold."""
        if self.state is not FlightState.HOLDING:
            return f"the drone is {self.state.value}, not holding"
        if fault := self.fault(now):
            return fault
        self._enter(now, FlightState.FLYING, "resume requested")
        return None

    def request_emergency(self, now: float) -> None:
        """Cut the motors. Nothing else does."""
        self._cutting = True
        self._link.cut_motors()
        self._enter(now, FlightState.EMERGENCY, "motor cut requested")

    def tick(self, now: float) -> None:
        """Run the watchdogs and follow the drone; call it at the control rate."""
        fault, phase = self.fault(now), self._link.status().phase
        if fault:
            self._fault_seen_at = now
            self._fault_since = now if self._fault_since is None else self._fault_since
        elif now - self._fault_seen_at >= _RECOVERY_TIME:
            self._fault_since = None

        if phase is Phase.EMERGENCY and self.state is not FlightState.EMERGENCY:
            self._enter(now, FlightState.EMERGENCY, "the drone reports an emergency")
        elif self.state is FlightState.LANDED and phase in _IN_THE_AIR:
            self._enter(now, FlightState.LANDING, "the drone is in the air unasked")
        elif self.state is FlightState.TAKING_OFF:
            self._watch_takeoff(now, phase, fault)
        elif self.state in (FlightState.FLYING, FlightState.HOLDING):
            self._watch_flight(now, phase, fault)
        elif self.state is FlightState.LANDING and self._is_down(now, phase):
            self._enter(now, FlightState.LANDED, self.reason)
        elif self.state is FlightState.EMERGENCY and self._is_down(now, phase):
            self._cutting = False
        if self.state is not FlightState.FLYING:
            self._send(now)

    def _watch_takeoff(self, now: float, phase: Phase, fault: str | None) -> None:
        waited = now - self._entered_at
        if phase is Phase.AIRBORNE:
            state = FlightState.HOLDING if fault else FlightState.FLYING
            self._enter(now, state, fault or "take-off ended")
        elif phase is Phase.LANDING:
            self._enter(now, FlightState.LANDING, "the drone broke off its take-off")
        elif waited > (_TAKEOFF_ANSWER_TIME if phase is Phase.LANDED else _TAKEOFF_TIME):
            self._enter(now, FlightState.LANDING, "the drone did not take off")

    def _watch_flight(self, now: float, phase: Phase, fault: str | None) -> None:
        if phase not in _IN_THE_AIR:
            self._enter(now, FlightState.LANDING, "the drone is landing by itself")
        elif self.state is FlightState.FLYING:
            if fault:
                self._enter(now, FlightState.HOLDING, fault)
        elif self._fault_since is None:
            if not self._held_on_request:
                self._enter(now, FlightState.FLYING, "the fault has cleared")
        elif fault and now - self._fault_since >= self._settings.land_after:
            self._enter(now, FlightState.LANDING, fault)

    def _link_is_silent(self, now: float) -> bool:
        return abs(now - self._link.status().heard_at) > self._settings.link_timeout

    def _is_down(self, now: float, phase: Phase) -> bool:
        return (
            phase in (Phase.LANDED, Phase.EMERGENCY)
            and not self._link_is_silent(now)
            and now - self._takeoff_sent_at > _TAKEOFF_IN_TRANSIT
        )

    def _enter(self, now: float, state: FlightState, reason: str) -> None:
        self.state, self.reason, self._entered_at = state, reason, now
        self._resent_at = -math.inf
        self._held_on_request &= state is FlightState.HOLDING
        if state is not FlightState.FLYING:
            self._send(now)

    def _send(self, now: float) -> None:
        """Send what a state other than flying calls for, until the drone confirms it."""
        # First, since a climb command that was left standing would cancel a landing.
        self._link.hover()
        self._applied(now, Command())
        if self._cutting:
            self._link.cut_motors()
        if abs(now - self._resent_at) < _RESEND_INTERVAL:
            return
        phase = self._link.status().phase
        if self.state is FlightState.TAKING_OFF and phase is Phase.LANDED:
            self._link.take_off()
            self._resent_at = self._takeoff_sent_at = now
        elif self.state is FlightState.LANDING and phase is not Phase.LANDING:
            self._link.land()
            self._resent_at = now
