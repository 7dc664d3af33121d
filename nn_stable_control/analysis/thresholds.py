"""Holds a log's figures against a user's limits. Importing this costs nothing."""

from collections.abc import Iterator, Mapping
from typing import Any

# The unit of each figure that can be limited. Counts are of the whole log, the rest of each step.
THRESHOLDS = {
    "settling_time": "S",
    "overshoot": "M",
    "rms_error": "M",
    "hover_error": "M",
    "latency": "S",
    "jitter": "S",
    "fallbacks": "COUNT",
    "faults": "COUNT",
}


def breaches(report: Mapping[str, Any], limits: Mapping[str, float | None]) -> Iterator[str]:
    """Yield a sentence for each limit that is not met. A figure that is missing meets none."""
    for name, limit in limits.items():
        if limit is None:
            continue
        steps = [(f", step {number}", step) for number, step in enumerate(report["steps"], start=1)]
        for place, figures in [("", report)] if name in report or not steps else steps:
            value, subject = figures.get(name), f"{report['name']}{place}: {name}"
            worst = max(value.values()) if isinstance(value, dict) else value
            if worst is None:
                yield f"{subject} was not reached or not recorded, so it is not within {limit:g}"
            elif worst > limit:
                yield f"{subject} is {worst:.4g}, above {limit:g}"
