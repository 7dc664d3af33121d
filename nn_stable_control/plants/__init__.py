"""Plants of the form x⁺ = f(x) + g(x)u."""

from nn_stable_control.plants.discretization import discretize
from nn_stable_control.plants.plant import Plant

__all__ = ["Plant", "discretize"]
