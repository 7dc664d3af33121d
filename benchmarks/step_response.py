"""Flies the paper's step offline, and prints the tables of docs/results.md."""

import itertools
import math
import time
from typing import Any

from nn_stable_control.analysis.summary import Summary, summarize
from nn_stable_control.config import ControllerSettings, FlightConfig, SimulatorSettings
from nn_stable_control.flight.setup import FlightOptions, load_setup
from nn_stable_control.sim.offline import Simulation

Drone = dict[str, Any]
GAINS = [{"gain_scale": scale} for scale in (0.85, 1.15)]
DELAYS = [{"extra_delay": 0.025}]
BIASES = [
    {"bias": (0.06 * math.cos(angle), 0.06 * math.sin(angle), 0.0)}
    for angle in (math.radians(degrees) for degrees in range(0, 360, 45))
]
# The drone is symmetric under a half turn.
HEADINGS = [{"heading": math.radians(degrees)} for degrees in range(0, 180, 15)]


def fly(controller: str, drone: Drone, **tuning: float) -> tuple[Summary, float]:
    """Return the summary, and the ratio of simulated time to the time that it took."""
    setup = load_setup(FlightOptions(controller=controller))
    config = FlightConfig(
        simulator=SimulatorSettings(**drone), controller=ControllerSettings(**tuning)
    )
    simulation = Simulation(setup._replace(config=config))
    started = time.perf_counter()
    summary = summarize(simulation.fly(setup.mission))
    return summary, simulation.time / (time.perf_counter() - started)


def print_controllers() -> None:
    """Compare the controllers on the default drone."""
    print("| controller | settling | overshoot | hover error | faster than real time |")
    for controller in ("nn", "optimizer", "lqr", "paper_lqr"):
        summary, speed = fly(controller, {})
        print(
            f"| `{controller}` | {summary['settling_time']:.2f} s "
            f"| {100 * max(summary['overshoot'].values()):.1f} cm "
            f"| {1000 * summary['hover_error']:.1f} mm | {speed:.0f} times |"
        )


def print_worst(label: str, drones: list[Drone], **tuning: float) -> None:
    """Fly the networks on each drone with a seed of its own, and print the worst figures."""
    summaries = [
        fly("nn", drone | {"seed": seed}, **tuning)[0] for seed, drone in enumerate(drones)
    ]
    settling = [summary["settling_time"] or math.inf for summary in summaries]
    overshoot = [max(summary["overshoot"].values()) for summary in summaries]
    misses = sum(took > 4 or past > 0.05 for took, past in zip(settling, overshoot, strict=True))
    print(
        f"| {label} | {len(drones)} | {max(settling):.2f} s "
        f"| {100 * max(overshoot):.1f} cm | {misses} |",
        flush=True,
    )


def main() -> None:
    """Print both tables."""
    print_controllers()
    combined = [a | b | c | d for a, b, c, d in itertools.product(GAINS, DELAYS, BIASES, HEADINGS)]
    print("\n| drone | flights | worst settling | worst overshoot | over 4 s or 5 cm |")
    print_worst("as fitted", [{}] * 20)
    print_worst("gain off by ±15 %", GAINS * 10)
    print_worst("25 ms more delay", DELAYS * 20)
    print_worst("bias of 0.06 m/s², 8 directions", BIASES * 3)
    print_worst("12 headings", HEADINGS * 2)
    print_worst("all four at once, still air", [drone | {"turbulence": 0} for drone in combined])
    print_worst("all four at once", combined)
    print_worst("the same with `controller.braking` at 3", combined, braking=3.0)


if __name__ == "__main__":
    main()
