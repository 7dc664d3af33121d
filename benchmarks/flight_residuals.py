"""Prints how far real flights are from the model, beside the certified disturbance.

`flight_residuals.py FOLDER` takes the paper's authors' flights as CSV.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from nn_stable_control.flight.setup import FlightOptions, load_setup

PERIOD, SMOOTHING, SKIPPED = 1 / 120, 0.1, 2.0  # s


def residuals(rows: np.ndarray) -> list[np.ndarray]:
    """Return the acceleration that the model misses, on the forward, left and up axes."""
    times = np.arange(rows[0, 0], rows[-1, 0], PERIOD)
    x, y, z, yaw = (np.interp(times, rows[:, 0], rows[:, column]) for column in (1, 2, 3, 4))

    def smooth(values: np.ndarray) -> np.ndarray:
        return ndimage.gaussian_filter1d(values, SMOOTHING / PERIOD)

    def in_body(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> list[np.ndarray]:
        return [np.cos(yaw) * x + np.sin(yaw) * y, np.cos(yaw) * y - np.sin(yaw) * x, z]

    velocity = [np.gradient(smooth(values), PERIOD) for values in (x, y, z)]
    speeds, seen = in_body(*velocity), in_body(*(np.gradient(v, PERIOD) for v in velocity))
    inner, missed = (times > SKIPPED) & (times < times[-1] - 1), []
    for index, axis in enumerate(load_setup(FlightOptions()).axes):
        held = np.searchsorted(rows[:, 0], times - axis.delay, side="right") - 1
        kept = np.exp(-PERIOD / axis.lag) if axis.lag else 0.0
        tilt = signal.lfilter([1 - kept], [1, -kept], rows[np.maximum(held, 0), 5 + index])
        missed.append((seen[index] + axis.drag * speeds[index] - axis.gain * smooth(tilt))[inner])
    return missed


def main() -> None:
    """Print the table of docs/results.md."""
    setup = load_setup(FlightOptions())
    files = [Path(sys.argv[1]) / name for name in ("lqr_step.csv", "nn_step.csv")]
    flights = [residuals(np.loadtxt(file, delimiter=",", skiprows=1)) for file in files]
    print("| axis | certified | real: RMS | 99th percentile | largest | time above the certified |")
    for axis, parts in zip("xyz", zip(*flights, strict=True), strict=True):
        sizes, certified = np.abs(np.concatenate(parts)), setup.proof(axis).claim.disturbance
        figures = (certified, np.sqrt(np.mean(sizes**2)), np.percentile(sizes, 99), sizes.max())
        cells = " | ".join(f"{value:.3f}" for value in figures)
        print(f"| {axis} | {cells} | {100 * np.mean(sizes > certified):.0f} % |")


if __name__ == "__main__":
    main()
