"""The one description of the ROS graph, which both ``ros2 launch`` and ``fly`` start."""

import ipaddress
import os
import re
import sys
from collections.abc import Mapping
from typing import NamedTuple

from nn_stable_control.errors import EXIT_BAD_INPUT, InputError
from nn_stable_control.flight.setup import NO_MISSION, FlightOptions, load_setup
from nn_stable_control.options import AUTOMATIC, LAUNCH_ARGUMENTS, PARENT_VARIABLE
from nn_stable_control.schema import validate
from nn_stable_control.sim.server import free_loopback_address

# Longer than the bridge waits for a landing, so that nothing kills it in the middle of one.
STOP_TIMEOUT = 35.0  # s
_SIMULATED_START_TIMEOUT = 60.0  # s
_ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_MAX_NAME_LENGTH = 128

Parameter = str | bool | float


class NodeSpec(NamedTuple):
    """One node's process."""

    name: str
    parameters: dict[str, Parameter]

    @property
    def command(self) -> list[str]:
        """The command that starts it, before any ROS arguments."""
        return [sys.executable, "-m", "nn_stable_control.nodes", self.name]

    def ends_graph(self, exit_status: int) -> bool:
        """Whether the other nodes should stop once this one has exited.

        The bridge outlives a crash upstream of it, since it hovers and lands the drone.
        """
        upstream = self.name in ("estimator", "controller", "optimizer")
        return not upstream or exit_status == EXIT_BAD_INPUT


class Graph(NamedTuple):
    """The nodes, and what they share."""

    namespace: str
    remappings: list[tuple[str, str]]
    environment: dict[str, str]
    nodes: list[NodeSpec]


def describe_graph(arguments: Mapping[str, str]) -> Graph:
    """Check the launch arguments and every file that they name, and return what to start."""
    given = {argument.name: argument.default for argument in LAUNCH_ARGUMENTS} | dict(arguments)
    if given["backend"] not in ("sim", "pyparrot"):
        raise InputError(f"backend: this release has sim and pyparrot, not {given['backend']}")
    if given["record"]:
        raise InputError("record: this release does not record; run `ros2 bag record -a` beside it")
    simulated = given["backend"] == "sim"
    if given["mission"] == AUTOMATIC:
        given["mission"] = FlightOptions().mission if simulated else NO_MISSION
    options = validate(FlightOptions, {key: given[key] for key in FlightOptions.model_fields}, "")
    load_setup(options)

    shared: dict[str, Parameter] = options.model_dump()
    address = _drone_address(given["drone_ip"], simulated)
    has_mission = options.mission != NO_MISSION
    link: dict[str, Parameter] = {
        "drone_ip": address,
        "any_udp_port": simulated,
        "take_off_when_ready": simulated and has_mission,
    }
    nodes = [NodeSpec("virtual_bebop", shared | {"drone_ip": address})] if simulated else []
    nodes += [NodeSpec("bridge", shared | link), NodeSpec("estimator", shared)]
    nodes.append(NodeSpec("controller", shared))
    if options.uses_optimizer:
        nodes.append(NodeSpec("optimizer", shared))
    if has_mission:
        patience = _SIMULATED_START_TIMEOUT if simulated else 0.0
        nodes.append(NodeSpec("mission", shared | {"start_timeout": patience}))

    namespace = given["namespace"].strip("/")
    if namespace:
        _check_ros_name("namespace", namespace)
    _check_ros_name("pose_topic", given["pose_topic"])
    return Graph(f"/{namespace}", [("pose", given["pose_topic"])], _environment(simulated), nodes)


def _drone_address(given: str, simulated: bool) -> str:
    if given == AUTOMATIC:
        if simulated:
            return free_loopback_address()
        raise InputError("drone_ip: needed with hardware; a Bebop 2 is 192.168.42.1 on its Wi-Fi")
    try:
        address = ipaddress.IPv4Address(given)
    except ValueError:
        raise InputError(f"drone_ip: {given!r} is not an IPv4 address") from None
    if simulated and not address.is_loopback:
        raise InputError(f"drone_ip: {given} is not loopback; a real drone needs backend pyparrot")
    return str(address)


def _check_ros_name(argument: str, name: str) -> None:
    if not _ROS_NAME.fullmatch(name) or len(name) > _MAX_NAME_LENGTH:
        raise InputError(
            f"{argument}: {name!r} is not a ROS name of up to {_MAX_NAME_LENGTH} letters, digits, "
            "_ and /, in which no part starts with a digit"
        )


def _environment(simulated: bool) -> dict[str, str]:
    # Thread pools only add jitter to 4-by-4 matrices.
    defaults = {
        "OPENBLAS_NUM_THREADS": "1",
        "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] [{name}]: {message}",
    }
    if simulated:
        defaults["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    chosen = {name: os.environ.get(name, value) for name, value in defaults.items()}
    return chosen | {PARENT_VARIABLE: str(os.getpid())}
