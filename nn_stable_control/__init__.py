"""Fly a Parrot Bebop 2 with small neural networks that imitate a stabilising controller."""

import os

__version__ = "0.1.0"

# onnxruntime reports usage to its vendor unless this is set before it loads. A flight
# computer should talk to its drone and to nobody else.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
