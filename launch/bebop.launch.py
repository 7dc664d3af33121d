"""Flies a Bebop 2. With no arguments: a demonstration in simulation."""

from launch import LaunchDescription

from nn_stable_control.nodes.launch_description import launch_description


def generate_launch_description() -> LaunchDescription:
    """Return the graph with every argument open."""
    return launch_description()
