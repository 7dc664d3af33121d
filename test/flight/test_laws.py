import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nn_stable_control.flight.laws import ControlLaw
from nn_stable_control.flight.signals import Pose

from examples import estimate


@pytest.fixture(scope="module", params=["nn", "optimizer", "lqr", "paper_lqr"])
def law(request, setup):
    return ControlLaw(request.param, setup)


@pytest.mark.parametrize(
    ("yaw", "forward", "left"), [(0, 0.05, 0), (math.pi / 2, 0, -0.05), (math.pi, -0.05, 0)]
)
def test_a_target_along_x_tilts_the_body_toward_it(law, yaw, forward, left):
    command = law.decide(estimate(yaw=yaw), Pose((1, 0, 2), yaw)).command
    assert command == pytest.approx((forward, left, 0.5, 0), abs=1e-5)


def test_yaw_takes_the_short_way_round(law):
    command = law.decide(estimate(yaw=3.1), Pose((0, 0, 1), -3.1)).command
    assert command.yaw_rate == pytest.approx(2 * (math.tau - 6.2))


@given(st.lists(st.floats(-5, 5), min_size=10, max_size=10))
def test_every_command_is_within_the_limits(setup, law, values):
    state = estimate(tuple(values[:3]), tuple(values[3:6]), bias=tuple(values[6:9]), yaw=values[9])
    command = law.decide(state, Pose((0, 0, 1), 0)).command
    assert all(abs(value) <= limit for value, limit in zip(command, setup.limits, strict=True))


def test_at_the_target_the_command_cancels_the_bias(setup):
    law = ControlLaw("nn", setup)
    trim = (-0.06 / 10.18, 0.03 / 8.15)
    decision = law.decide(estimate(bias=(0.06, -0.03, 0.1), tilt=trim), Pose((0, 0, 1), 0))
    assert decision.command == pytest.approx((*trim, -0.1 / 2.92, 0), abs=1e-6)
    assert decision.levels == pytest.approx((0, 0, 0), abs=1e-9)
