"""Keeps the target, and chooses between the selected control law and its fallbacks."""

import math

from nn_stable_control.flight.laws import ControlLaw
from nn_stable_control.flight.setup import FlightSetup
from nn_stable_control.flight.signals import Command, Estimate, FlightState, Pose

# How old the estimate behind the optimizer's answer may be, in control periods.
_OPTIMIZER_PATIENCE = 2.5


class Controller:
    """Turns each estimate into a command.

    The optimizer runs elsewhere and hands in its answers through ``offer``. After ``step``,
    ``active`` names the law that was used and ``levels`` holds V for each axis.
    """

    def __init__(self, setup: FlightSetup) -> None:
        self.selected = setup.options.controller
        fallbacks = {"optimizer": ("optimizer", "lqr"), "lqr": ("lqr",), "none": ()}
        self._order = list(dict.fromkeys([self.selected, *fallbacks[setup.options.fallback]]))
        self._laws = {
            name: ControlLaw(name, setup.model, setup.config.controller)
            for name in {*self._order, "lqr"} - {"optimizer"}
        }
        self._patience = _OPTIMIZER_PATIENCE / setup.config.rate
        self._offer_time, self._offer = -math.inf, Command()
        self._flying = False
        self._setpoint: Pose | None = None
        self._held: Pose | None = None
        self.active: str | None = None
        self.levels: tuple[float, ...] = ()

    def set_flight_state(self, state: FlightState) -> None:
        """Follow the bridge. Losing control drops the setpoint, so it returns without a jump."""
        flying = state is FlightState.FLYING
        if (self._flying and not flying) or state is FlightState.LANDING:
            self._setpoint = None
        self._flying = flying

    def set_setpoint(self, setpoint: Pose) -> str | None:
        """Adopt a setpoint, or return why not."""
        if defect := setpoint.defect():
            return f"the setpoint {defect}"
        self._setpoint = setpoint
        return None

    def target(self, estimate: Estimate) -> Pose:
        """Return the setpoint, or without one, the place where control began."""
        if self._held is None or not self._flying:
            self._held = Pose(estimate.position, estimate.yaw)
        return self._setpoint if self._flying and self._setpoint else self._held

    def offer(self, estimate_time: float, command: Command) -> None:
        """Take the optimizer's answer to the estimate of ``estimate_time``."""
        self._offer_time, self._offer = estimate_time, command

    def awaits_optimizer(self, estimate: Estimate) -> bool:
        """Whether to hold ``step`` back, since the optimizer flies and is about to answer."""
        age = estimate.time - self._offer_time
        return self.selected == "optimizer" and 0 < age <= self._patience

    def step(self, estimate: Estimate) -> Command | None:
        """Return the first usable command, or None, which leaves the bridge to hover."""
        target = self.target(estimate)
        for name in self._order:
            # The governor is the same for every law, so LQR supplies the optimizer's V.
            law = self._laws["lqr" if name == "optimizer" else name]
            command, self.levels = law.decide(estimate, target)
            if name == "optimizer":
                if abs(estimate.time - self._offer_time) > self._patience:
                    continue
                command = self._offer
            untrained = name == "nn" and not all(level <= 1 for level in self.levels)
            if not untrained and all(map(math.isfinite, command)):
                self.active = name
                return command
        self.active = None
        return None
