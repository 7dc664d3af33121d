"""Runs the flight logic against the virtual Bebop, deterministically and as fast as it can."""

from nn_stable_control.flight.controller import Controller
from nn_stable_control.flight.estimator import Estimator
from nn_stable_control.flight.laws import ControlLaw
from nn_stable_control.flight.mission import Mission
from nn_stable_control.flight.mission_runner import MissionRunner
from nn_stable_control.flight.setup import FlightSetup
from nn_stable_control.flight.signals import FlightState, Pose
from nn_stable_control.flight.supervisor import Supervisor
from nn_stable_control.sim.direct_link import DirectLink
from nn_stable_control.sim.firmware import Firmware
from nn_stable_control.sim.motion_capture import POSE_RATE, MotionCapture
from nn_stable_control.sim.physics import Physics

_START_TIMEOUT, _LANDING_TIMEOUT = 5.0, 600.0  # s


class Simulation:
    """The parts that the nodes wrap, wired together directly."""

    def __init__(self, setup: FlightSetup) -> None:
        config = setup.config
        self.physics = Physics(config.simulator)
        self.firmware = Firmware(self.physics)
        self.estimator = Estimator(setup.axes, config.estimator)
        self.controller = Controller(setup)
        link = DirectLink(self.firmware, setup.limits)
        self.supervisor = Supervisor(link, config.bridge, self.estimator.add_command)
        self._motion_capture = MotionCapture(self.physics, config.simulator)
        self._optimizer = None
        if setup.options.uses_optimizer:
            self._optimizer = ControlLaw("optimizer", setup.model, config.controller)
        self._rate = config.rate
        self._ticks = self._poses = 0

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._ticks / self._rate

    @property
    def true_pose(self) -> Pose:
        """Where the drone really is, without measurement noise."""
        x, y, z = self.physics.position
        return Pose((x, y, z), self.physics.yaw)

    def tick(self) -> None:
        """Run the flight logic once, then fly on for one control period."""
        now = self.time
        self.controller.set_flight_state(self.supervisor.state)
        if self.estimator.is_fresh(now):
            self._control(now)
        self.supervisor.tick(now)

        self._ticks += 1
        # Strictly before the next tick: a real pose never arrives the moment it is measured.
        while (stamp := self._poses / POSE_RATE) < self.time - 1e-9:
            self.firmware.advance_to(stamp)
            self.estimator.add_pose(stamp, stamp, self._motion_capture.measure())
            self._poses += 1
        self.firmware.advance_to(self.time)

    def fly(self, mission: Mission) -> MissionRunner:
        """Take off, fly the mission and land. The legs hold the true path, not the estimate."""
        runner = MissionRunner(mission)
        deadline = self.time + _START_TIMEOUT
        while not runner.finished and self.time < deadline:
            if not runner.started and self.supervisor.state is FlightState.LANDED:
                self.supervisor.request_takeoff(self.time)
            if setpoint := runner.update(self.time, self.supervisor.state, self.true_pose):
                self.controller.set_setpoint(setpoint)
            if runner.wants_landing:
                self.supervisor.request_landing(self.time)
            elif runner.started:
                deadline = self.time + _LANDING_TIMEOUT
            self.tick()
        if not runner.finished:
            runner.failure = "the drone did not land" if runner.started else "no take-off"
        return runner

    def _control(self, now: float) -> None:
        prediction = self.estimator.prediction(now)
        command = None
        if self.controller.selected != "optimizer":
            command = self.controller.step(prediction)
        # Live, the optimizer always runs. Here it runs only when its answer would be used.
        if self._optimizer and (
            command is None or self.controller.active != self.controller.selected
        ):
            target = self.controller.target(prediction)
            self.controller.offer(now, self._optimizer.decide(prediction, target).command)
            command = self.controller.step(prediction)
        if command is not None:
            self.supervisor.on_command(now, now, command)
