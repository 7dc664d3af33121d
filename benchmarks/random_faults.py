"""Flies seeded offline flights with random drones, missions and faults: `random_faults.py [N]`.

It fails if a flight crosses the fence under our control, has its motors cut, or does not land.
"""

import math
import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import NamedTuple

from nn_stable_control.bebop.protocol import FlyingState
from nn_stable_control.config import FlightConfig, SimulatorSettings
from nn_stable_control.faults import FAULT_KINDS, Fault
from nn_stable_control.flight.mission import Mission
from nn_stable_control.flight.setup import FlightOptions, FlightSetup, load_setup
from nn_stable_control.flight.signals import FlightState
from nn_stable_control.sim.offline import Simulation

# Nothing can land a drone that never hears from us again, so these end within 15 s.
LINK_FAULTS = ("link_", "commands_", "telemetry_", "packets_", "handshake_", "listener_")
# These are mistakes in the set-up, so they are there from the start.
MISALIGNMENTS = ("heading_wrong", "axes_mirrored", "axes_y_up")
REACH = 2.8  # m; the farthest setpoint that the default fence allows


class Outcome(NamedTuple):
    """How far in m the drone got past the fence, under our control and at all, and the ending."""

    seed: int
    faults: tuple[str, ...]
    past_in_control: float
    past_at_all: float
    motors_cut: bool
    landed: bool
    ending: str


class WatchedSimulation(Simulation):
    """Measures the true path against the fence."""

    past_in_control = past_at_all = -math.inf
    motors_cut = False

    def tick(self) -> None:
        """Fly one period, and measure."""
        super().tick()
        x, y, z = self.physics.position
        past = max(abs(x), abs(y), z) - 3
        self.past_at_all = max(self.past_at_all, past)
        if self.supervisor.state is FlightState.FLYING:
            self.past_in_control = max(self.past_in_control, past)
        self.motors_cut |= self.firmware.state is FlyingState.EMERGENCY


def random_fault(pick: random.Random) -> Fault:
    """Return any kind of fault, brief or lasting, at between 0.3 and 1.3 times its usual size."""
    kind = pick.choice(list(FAULT_KINDS))
    usual = FAULT_KINDS[kind].size
    size = None if usual is None else usual * pick.uniform(0.3, 1.3)
    if kind in MISALIGNMENTS:
        return Fault(kind=kind, size=size and pick.uniform(-math.pi, math.pi))
    lasting = pick.uniform(3, 15) if kind.startswith(LINK_FAULTS) else None
    duration = pick.choice([pick.uniform(0.02, 0.3), pick.uniform(0.3, 3), lasting])
    return Fault(kind=kind, at=pick.uniform(0, 14), duration=duration, size=size)


@cache
def default_setup() -> FlightSetup:
    """Load the networks once a process."""
    return load_setup(FlightOptions())


def fly(seed: int) -> Outcome:
    """Fly two waypoints, half of them as near to the fence as is allowed."""
    pick = random.Random(seed)

    def coordinate(low: float) -> float:
        return pick.uniform(low, REACH)

    def waypoint() -> dict[str, object]:
        position = [coordinate(-REACH), coordinate(-REACH), coordinate(0.4)]
        if pick.random() < 0.5:
            axis = pick.randrange(3)
            position[axis] = math.copysign(REACH, position[axis])
        return {"position": position, "yaw": pick.uniform(-3, 3), "hold": 1, "timeout": 30}

    drone = SimulatorSettings(
        seed=seed,
        start=(pick.uniform(-2, 2), pick.uniform(-2, 2)),
        heading=pick.uniform(-math.pi, math.pi),
        gain_scale=pick.uniform(0.85, 1.15),
        extra_delay=pick.uniform(0, 0.025),
        bias=tuple(pick.uniform(-0.06, 0.06) for _ in range(3)),
        turbulence=pick.uniform(0, 0.04),
        faults=tuple(random_fault(pick) for _ in range(pick.randint(1, 3))),
    )
    flight = WatchedSimulation(default_setup()._replace(config=FlightConfig(simulator=drone)))
    runner = flight.fly(Mission(waypoints=[waypoint(), waypoint()]))
    ending = "landed early" if runner.failure else "mission complete"
    return Outcome(
        seed,
        tuple(fault.kind for fault in drone.faults),
        flight.past_in_control,
        flight.past_at_all,
        flight.motors_cut,
        flight.firmware.state is FlyingState.LANDED and flight.supervisor.is_grounded(flight.time),
        ending if runner.started else "take-off refused",
    )


def main() -> int:
    """Print the table of docs/results.md, and each flight that left the fence."""
    with ProcessPoolExecutor() as pool:
        seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
        outcomes = list(pool.map(fly, seeds, chunksize=10))
    failures = {
        "crossed the fence under our control": sum(one.past_in_control > 0 for one in outcomes),
        "motors cut": sum(one.motors_cut for one in outcomes),
        "not landed": sum(not one.landed for one in outcomes),
    }
    escapes = [one for one in outcomes if one.past_at_all > 0]
    counts = {**Counter(one.ending for one in outcomes), "crossed it at all": len(escapes)}
    for label, count in (failures | counts).items():
        print(f"| {label} | {count} |")
    print(f"nearest under our control: {-max(one.past_in_control for one in outcomes):.2f} m")
    for one in outcomes:
        if one.past_at_all > 0 or one.motors_cut or not one.landed:
            print(one)
    return int(any(failures.values()))


if __name__ == "__main__":
    raise SystemExit(main())
