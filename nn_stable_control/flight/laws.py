"""Control laws for the whole drone: from an estimate and a target to a command."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from nn_stable_control.config import ControllerSettings
from nn_stable_control.control.lqr import paper_lqr_gain
from nn_stable_control.control.manifest import NetworkEntry
from nn_stable_control.control.paper_policy import PaperPolicy
from nn_stable_control.control.policies import LinearPolicy, OptimizerPolicy, Policy
from nn_stable_control.flight.fence import Fence
from nn_stable_control.flight.frames import clamp, to_heading, wrap_angle
from nn_stable_control.flight.governor import Governor
from nn_stable_control.flight.monitor import DecreaseMonitor
from nn_stable_control.flight.setup import FlightSetup, drone_axis
from nn_stable_control.flight.signals import Command, Estimate, Pose
from nn_stable_control.plants.bebop import AXES


class Decision(NamedTuple):
    """A command, and V on each axis where the law has one.

    ``objection`` says why the command is not to be trusted, if it is not.
    """

    command: Command
    levels: tuple[float, ...]
    objection: str | None = None


# (distance, velocity, tilt, bias) along one body axis → (input, V or None, objection or None)
_AxisLaw = Callable[[float, float, float, float], tuple[float, float | None, str | None]]


class ControlLaw:
    """``nn``, ``optimizer``, ``lqr`` or ``paper_lqr`` on each body axis, with yaw control."""

    def __init__(
        self, name: str, setup: FlightSetup, networks: Mapping[str, Policy] | None = None
    ) -> None:
        self.name = name
        self._settings, self._fence = setup.config.controller, Fence(setup.config.fence)
        networks = networks or setup.model.networks
        self._axes = [_axis_law(name, axis, setup, networks[axis]) for axis in AXES]

    def decide(self, estimate: Estimate, target: Pose) -> Decision:
        """Return the command that takes the drone toward ``target``."""
        aim = self._fence.aim(estimate, target.position)
        (x, y, z), (target_x, target_y, target_z) = estimate.position, aim
        motion = zip(
            to_heading((target_x - x, target_y - y, target_z - z), estimate.yaw),
            to_heading(estimate.velocity, estimate.yaw),
            (*estimate.tilt, 0.0),
            to_heading(estimate.bias, estimate.yaw),
            strict=True,
        )
        results = [law(*along) for law, along in zip(self._axes, motion, strict=True)]
        (forward, left, climb), levels, objections = zip(*results, strict=True)
        named = (f"{axis}: {text}" for axis, text in zip(AXES, objections, strict=True) if text)
        turn = self._settings.yaw_gain * wrap_angle(target.yaw - estimate.yaw)
        return Decision(
            Command(forward, left, climb, clamp(turn, self._settings.yaw_rate_limit)),
            tuple(level for level in levels if level is not None),
            next(named, None),
        )


def _axis_law(name: str, axis: str, setup: FlightSetup, network: Policy) -> _AxisLaw:
    model, settings = setup.model, setup.config.controller
    entry, proof = model.manifest.networks[axis], setup.proof(axis)
    policy: Policy
    monitor = None
    if entry.paper and name == "optimizer":
        plant = entry.plant.plant(entry.paper.period or 1 / model.manifest.rate)
        return _bare(PaperPolicy(plant, entry.paper), plant.n_states)
    if entry.paper and name == "nn" and proof is None:
        return _bare(network, entry.plant.n_states)
    if name == "nn":
        policy, monitor = network, DecreaseMonitor(entry, 1 / model.manifest.rate, proof)
    elif name == "optimizer":
        policy = OptimizerPolicy(entry.plant.plant(1 / model.manifest.rate), entry.design)
    elif name == "lqr":
        policy = LinearPolicy(np.array(entry.design.lqr_gain), drone_axis(entry).input_limit)
    elif name == "paper_lqr":
        return _bare(LinearPolicy(paper_lqr_gain(axis), drone_axis(entry).input_limit), 2)
    else:
        raise ValueError(f"unknown control law {name!r}")
    return _governed(policy, entry, settings, monitor, setup.certified_level(axis))


def _governed(
    policy: Policy,
    entry: NetworkEntry,
    settings: ControllerSettings,
    monitor: DecreaseMonitor | None,
    certified_level: float,
) -> _AxisLaw:
    """Wrap a policy in the reference governor and bias compensation."""
    governor = Governor(entry, settings, certified_level)
    plant = drone_axis(entry)
    gain, limit, n_states = plant.gain, plant.input_limit, plant.n_states

    def law(
        distance: float, velocity: float, tilt: float, bias: float
    ) -> tuple[float, float, str | None]:
        # Measured from the input that cancels the bias, the plant is the unbiased one.
        trim = clamp(-bias / gain, settings.bias_authority * limit)
        lead, level = governor.govern(distance, velocity, tilt - trim, bias)
        state = np.array([(-lead, velocity, tilt - trim)[:n_states]])
        value = float(policy(state)[0, 0])
        if not math.isfinite(value):  # An infinite output must not be clamped into a plausible one.
            return math.nan, level, "the output is not finite"
        objection = monitor.objection(state[0], level, clamp(value, limit)) if monitor else None
        return clamp(value + trim, limit), level, objection

    return law


def _bare(policy: Policy, n_states: int) -> _AxisLaw:
    """Feed the state straight to a policy, as the paper's authors did."""

    def law(
        distance: float, velocity: float, tilt: float, _bias: float
    ) -> tuple[float, None, None]:
        return float(policy(np.array([(-distance, velocity, tilt)[:n_states]]))[0, 0]), None, None

    return law
