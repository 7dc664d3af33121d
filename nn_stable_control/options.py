"""The launch arguments, which are also the flags of ``fly``. Importing this costs nothing."""

from typing import NamedTuple

AUTOMATIC = "auto"
# Holds the launcher's process id, so that its nodes can stop if it is killed.
PARENT_VARIABLE = "NN_STABLE_CONTROL_PARENT"


class Argument(NamedTuple):
    """One launch argument."""

    name: str
    default: str
    description: str


LAUNCH_ARGUMENTS = (
    Argument("backend", "sim", "sim for the virtual Bebop, or pyparrot for a real one"),
    Argument("drone_ip", AUTOMATIC, "the drone's IPv4 address; in sim, a free loopback address"),
    Argument("pose_topic", "pose", "the geometry_msgs/PoseStamped topic of the motion capture"),
    Argument("namespace", "/drone", "the namespace of every node, topic and service"),
    Argument("config", "flight", "a flight config: a YAML file, or a bundled name"),
    Argument("models", "bebop2", "a model folder, or a bundled name"),
    Argument("controller", "nn", "nn, optimizer, lqr, or paper_lqr (the paper's baseline)"),
    Argument("fallback", "optimizer", "what takes over: optimizer (then LQR), lqr or none"),
    Argument(
        "mission",
        AUTOMATIC,
        "a YAML file, a bundled name or none; auto is paper_step in sim and none on hardware",
    ),
    Argument("record", "", "reserved; this release does not record"),
)
