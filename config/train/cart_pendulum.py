"""A pendulum on a cart whose acceleration is the input, so that g depends on the state."""

from casadi import cos, sin

from nn_stable_control import Plant, discretize

GRAVITY, LENGTH = 9.81, 0.6  # m/s², m


def plant(period: float) -> Plant:
    """Return the angle from upright in rad and its rate, driven by an acceleration in m/s²."""
    return discretize(
        "euler",
        n_states=2,
        f=lambda x: [x[1], GRAVITY / LENGTH * sin(x[0])],
        g=lambda x: [0, -cos(x[0]) / LENGTH],
        h=lambda x, u: x[0],
        input_limit=20,
        period=period,
    )
