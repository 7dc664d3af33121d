"""Replays a log through the live estimator and controller. It can never reach a drone."""

from launch import LaunchDescription

from nn_stable_control.nodes.launch_description import replay_description


def generate_launch_description() -> LaunchDescription:
    """Return the graph, which needs `log:=PATH`."""
    return replay_description()
