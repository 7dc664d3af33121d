import math

import pytest

from nn_stable_control.flight.estimator import Estimator
from nn_stable_control.flight.motion_check import MotionCheck
from nn_stable_control.flight.signals import Command, Pose

from examples import estimate, real_flight


def alarm_time(setup, name, heading_error):
    estimator, check = Estimator(setup.axes, setup.estimator), MotionCheck(setup.axes)
    for time, x, y, z, yaw, *command in real_flight(name).tolist():
        estimator.add_pose(time, time, Pose((x, y, z), yaw + heading_error))
        estimator.add_command(time, Command(*command))
        if estimator.is_fresh(time):
            check.add(estimator.prediction(time), command[2], 0.0)
        if check.problem:
            return time
    return math.inf


@pytest.mark.parametrize("name", ["lqr_step", "nn_step"])
def test_a_real_flight_raises_no_alarm_unless_its_heading_is_turned(setup, name):
    assert alarm_time(setup, name, 0) == math.inf
    assert max(alarm_time(setup, name, error) for error in (1.57, -1.57, 3.14)) < 2


def test_the_real_departure_raises_the_alarm_and_nothing_before_it(setup):
    assert 22.8 < alarm_time(setup, "nn_tracking_lost", 0) < 23.32


@pytest.mark.parametrize(
    ("tilt", "climb", "reported_speed", "cause"),
    [
        (0.025, 0.0, 0.05, None),  # holding against wind
        (0.05, 0.0, 0.0, "against its commands"),
        (0.0, 0.5, 0.0, "does not climb"),
        (0.0, 0.0, 0.2, "reports moving"),
    ],
)
def test_a_pose_at_rest(setup, tilt, climb, reported_speed, cause):
    check = MotionCheck(setup.axes)
    for tick in range(80):
        check.add(estimate(time=tick / 40, tilt=(tilt, 0.0)), climb, reported_speed)
    assert cause in check.problem if cause else check.problem is None


@pytest.mark.parametrize(("seconds", "found"), [(3, False), (4, True)])
def test_a_creep_under_a_resting_pose_is_found_in_time(setup, seconds, found):
    check = MotionCheck(setup.axes)
    for tick in range(40 * seconds):
        check.add(estimate(time=tick / 40), 0.0, 0.09)
    assert bool(check.problem) == found
