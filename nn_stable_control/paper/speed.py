"""Times one decision of the paper's network against one of its optimizer."""

import time
from collections.abc import Callable

import numpy as np

from nn_stable_control.control.model_folder import ModelFolder
from nn_stable_control.control.paper_policy import PaperPolicy
from nn_stable_control.plants.plant import Array


def call_times(call: Callable[[Array], object], states: Array) -> Array:
    """Return the seconds that ``call`` takes on each of states [N, n], as a batch of one."""
    rows, times = list(states[:, None]), []
    call(rows[0])
    for row in rows:
        started = time.perf_counter()
        call(row)
        times.append(time.perf_counter() - started)
    return np.array(times)


def measure_speed(model: ModelFolder, name: str, states: Array) -> dict[str, float]:
    """Return the median seconds of the ``network``, ``ipopt`` alone, and our ``optimizer``."""
    entry = model.manifest.networks[name]
    assert entry.paper
    plant = entry.plant.plant(1 / model.manifest.rate)
    laws: dict[str, Callable[[Array], object]] = {
        "network": model.networks[name],
        "ipopt": PaperPolicy(plant, entry.paper, ("ipopt",)),
        "optimizer": PaperPolicy(plant, entry.paper),
    }
    return {law: float(np.median(call_times(call, states))) for law, call in laws.items()}
