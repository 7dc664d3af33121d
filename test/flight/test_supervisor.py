"""The state machine, against the virtual Bebop's firmware over a link that can fail."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nn_stable_control.bebop.protocol import FlyingState
from nn_stable_control.config import BridgeSettings, SimulatorSettings
from nn_stable_control.flight.signals import Command, FlightState, Limits
from nn_stable_control.flight.supervisor import Supervisor
from nn_stable_control.sim.direct_link import DirectLink
from nn_stable_control.sim.firmware import Firmware
from nn_stable_control.sim.physics import Physics

CLIMB = Command(climb=0.1)


class LossyLink(DirectLink):
    requests_to_lose = 0
    frozen_status = None

    def status(self):
        return self.frozen_status or super().status()

    def take_off(self):
        self._deliver(super().take_off)

    def land(self):
        self._deliver(super().land)

    def cut_motors(self):
        self._deliver(super().cut_motors)

    def _deliver(self, request):
        if self.requests_to_lose:
            self.requests_to_lose -= 1
        else:
            request()


class Rig:
    def __init__(self):
        self.firmware = Firmware(Physics(SimulatorSettings()))
        self.link = LossyLink(self.firmware, Limits(0.05, 0.05, 0.5, 1))
        self.applied = []
        self.supervisor = Supervisor(
            self.link, BridgeSettings(), lambda _, c: self.applied.append(c)
        )

    @property
    def now(self):
        return self.firmware.physics.time

    def run(self, seconds, command=CLIMB, age=0.0):
        for _ in range(round(seconds * 40)):
            self.firmware.advance_to(self.now + 0.025)
            if command:
                self.supervisor.on_command(self.now, self.now - age, command)
            self.supervisor.tick(self.now)
        return self.supervisor.state

    def take_off(self):
        self.run(0.1)
        assert self.supervisor.request_takeoff(self.now) is None
        return self


@pytest.fixture
def rig():
    rig = Rig().take_off()
    assert rig.run(3) is FlightState.FLYING
    return rig


def test_take_off_needs_a_controller_and_a_drone_on_the_ground(rig):
    assert "no commands" in Rig().supervisor.request_takeoff(0)
    assert rig.supervisor.request_takeoff(rig.now) == "the drone is flying, not landed"


@pytest.mark.parametrize(
    "trouble", [{"command": None}, {"command": Command(math.nan)}, {"age": 0.5}], ids=str
)
def test_it_hovers_and_then_lands_when_usable_commands_stop(rig, trouble):
    assert rig.run(0.15, **trouble) is FlightState.FLYING
    assert rig.run(0.1, **trouble) is FlightState.HOLDING
    assert rig.run(1.9, **trouble) is FlightState.HOLDING
    assert rig.firmware.state is FlyingState.HOVERING
    assert rig.run(0.2, **trouble) is FlightState.LANDING
    assert rig.run(5) is FlightState.LANDED
    assert FlyingState.EMERGENCY not in rig.firmware.state_changes


def test_control_returns_once_commands_are_steady_again(rig):
    rig.run(0.5, command=None)
    assert rig.run(0.3) is FlightState.HOLDING
    assert rig.run(0.3) is FlightState.FLYING


def test_commands_that_keep_dropping_out_end_in_a_landing(rig):
    for _ in range(6):
        rig.run(0.3, command=None)
        rig.run(0.2)
    assert rig.supervisor.state in (FlightState.LANDING, FlightState.LANDED)


def test_silent_telemetry_lands_the_drone(rig):
    rig.link.frozen_status = rig.link.status()
    assert rig.run(1.1) is FlightState.HOLDING
    assert rig.run(8) is FlightState.LANDING  # It cannot know that the drone is down.
    assert rig.firmware.state is FlyingState.LANDED


def test_a_requested_hold_lasts_until_resume_but_is_still_watched(rig):
    assert "not holding" in rig.supervisor.request_resume(rig.now)
    rig.supervisor.request_hold(rig.now)
    assert rig.run(5) is FlightState.HOLDING
    assert rig.supervisor.request_resume(rig.now) is None
    assert rig.run(0.1) is FlightState.FLYING
    rig.supervisor.request_hold(rig.now)
    assert rig.run(2.4, command=None) is FlightState.LANDING


def test_landing_is_resent_and_no_climb_cancels_it(rig):
    rig.link.requests_to_lose = 3
    rig.supervisor.request_landing(rig.now)
    rig.applied.clear()
    assert rig.run(6) is FlightState.LANDED
    assert set(rig.applied) == {Command()}


def test_landing_straight_after_take_off_still_lands():
    rig = Rig().take_off()
    rig.supervisor.request_landing(rig.now)
    assert rig.run(4) is FlightState.LANDED
    assert rig.firmware.state is FlyingState.LANDED


def test_a_take_off_that_is_never_answered_is_given_up():
    rig = Rig()
    rig.link.requests_to_lose = 1000
    assert rig.take_off().run(6) is FlightState.LANDED
    assert rig.supervisor.reason == "the drone did not take off"


def test_a_drone_found_in_the_air_is_landed():
    rig = Rig()
    rig.firmware.take_off()
    rig.firmware.advance_to(3)
    assert not rig.supervisor.is_grounded(rig.now)
    assert rig.run(0.1) is FlightState.LANDING
    assert rig.run(4) is FlightState.LANDED


def test_the_motor_cut_is_resent_and_stays_until_cleared(rig):
    rig.link.requests_to_lose = 5
    rig.supervisor.request_emergency(rig.now)
    assert rig.supervisor.request_landing(rig.now) == "the motors are being cut"
    assert rig.run(3) is FlightState.EMERGENCY
    assert FlyingState.EMERGENCY in rig.firmware.state_changes
    assert "emergency" in rig.supervisor.request_takeoff(rig.now)
    assert rig.supervisor.request_landing(rig.now) is None
    assert rig.run(0.1) is FlightState.LANDED


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["takeoff", "landing", "hold", "resume"]),
            st.sampled_from([0, 0.05, 0.4, 2.5]),
            st.sampled_from([None, CLIMB]),
        ),
        max_size=8,
    )
)
def test_whatever_was_asked_the_drone_ends_on_the_ground_when_commands_stop(steps):
    rig = Rig().take_off()
    for request, seconds, command in steps:
        getattr(rig.supervisor, f"request_{request}")(rig.now)
        rig.run(seconds, command)
    assert rig.run(12, command=None) is FlightState.LANDED
    assert rig.firmware.state is FlyingState.LANDED
    assert FlyingState.EMERGENCY not in rig.firmware.state_changes
