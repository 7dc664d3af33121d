"""Connects to a real Bebop 2 on its own Wi-Fi, and waits for the `takeoff` service."""

from launch import LaunchDescription

from nn_stable_control.nodes.launch_description import launch_description


def generate_launch_description() -> LaunchDescription:
    """Return the graph with the pyparrot back end."""
    return launch_description(backend="pyparrot", drone_ip="192.168.42.1")
