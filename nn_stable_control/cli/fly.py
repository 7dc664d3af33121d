"""Run the live ROS graph, for machines without `ros2 launch`."""

import argparse
import json
import tempfile

from nn_stable_control.cli.flags import add_launch_flags
from nn_stable_control.doctor.install import require_ros
from nn_stable_control.errors import EXIT_DONE, EXIT_FAILED
from nn_stable_control.options import LAUNCH_ARGUMENTS

EXAMPLE = "--mission square"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add_launch_flags(parser, LAUNCH_ARGUMENTS)


def run(arguments: argparse.Namespace) -> int:
    """Fly, and return the exit status."""
    from nn_stable_control.analysis.summary import format_summary, summarize_no_flight
    from nn_stable_control.graph import describe_graph
    from nn_stable_control.processes import run_graph

    graph = describe_graph({item.name: getattr(arguments, item.name) for item in LAUNCH_ARGUMENTS})
    require_ros()
    missions = [node for node in graph.nodes if node.name == "mission"]
    for node in missions:
        node.parameters["json"] = True
    with tempfile.TemporaryFile() as output:
        status = run_graph(graph, output)
        output.seek(0)
        # DDS prints its own warnings on standard output too.
        reports = [line for line in output if line.startswith(b'{"version"')]
    if reports:
        summary = json.loads(reports[-1])
    elif missions:
        summary = summarize_no_flight("stopped before it began")
    else:
        summary = summarize_no_flight("a node failed" if status != EXIT_DONE else None)
    if arguments.json:
        print(json.dumps(summary))
    elif missions:
        print(format_summary(summary))
    return status if summary["completed"] else max(status, EXIT_FAILED)
