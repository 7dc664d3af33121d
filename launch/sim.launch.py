"""Flies the virtual Bebop. No argument can make it reach a real one."""

from launch import LaunchDescription

from nn_stable_control.nodes.launch_description import launch_description


def generate_launch_description() -> LaunchDescription:
    """Return the graph with the simulated back end."""
    return launch_description(backend="sim")
