"""Translates between ROS messages and the flight logic's values."""

import math

from builtin_interfaces.msg import Time
from geometry_msgs.msg import (
    Point,
    PoseStamped,
    Quaternion,
    Transform,
    Twist,
    TwistStamped,
    Vector3,
    Wrench,
)
from geometry_msgs.msg import Pose as RosPose
from nav_msgs.msg import Odometry
from sensor_msgs.msg import MultiDOFJointState
from std_msgs.msg import Header

from nn_stable_control.flight.frames import to_heading
from nn_stable_control.flight.signals import Command, Estimate, Pose, Vector

WORLD_FRAME = "world"


def stamp_of(header: Header) -> float:
    """Return a header's stamp in s."""
    return float(header.stamp.sec + header.stamp.nanosec / 1e9)


def make_header(time: float, frame: str = "") -> Header:
    """Return a header for a time in s."""
    seconds, fraction = divmod(time, 1)
    stamp = Time(sec=int(seconds), nanosec=min(round(fraction * 1e9), 999_999_999))
    return Header(stamp=stamp, frame_id=frame)


def pose_message(
    time: float, pose: Pose, tilt: tuple[float, float] = (0.0, 0.0), frame: str = WORLD_FRAME
) -> PoseStamped:
    """Return a stamped pose; ``tilt`` is toward the nose and toward the left, in rad."""
    return PoseStamped(header=make_header(time, frame), pose=_ros_pose(pose, tilt))


def read_pose(message: RosPose) -> Pose:
    """Return position and yaw. The yaw is NaN where the quaternion is no rotation."""
    return Pose(
        read_vector(message.position), read_attitude(read_quaternion(message.orientation))[0]
    )


def twist_message(command: Command) -> Twist:
    """Return a command: tilts in ``linear.x`` and ``linear.y``, then climb and yaw rate."""
    return Twist(linear=_vector(command[:3]), angular=Vector3(z=command.yaw_rate))


def read_twist(message: Twist) -> Command:
    """Undo ``twist_message``."""
    return Command(*read_vector(message.linear), message.angular.z)


def command_message(time: float, command: Command) -> TwistStamped:
    """Return a stamped command."""
    return TwistStamped(header=make_header(time), twist=twist_message(command))


def read_command(message: TwistStamped) -> Command:
    """Undo ``command_message``."""
    return read_twist(message.twist)


def odometry_message(estimate: Estimate, frame: str, child_frame: str) -> Odometry:
    """Return an estimate with its twist in the tilted body frame, as ROS specifies."""
    message = Odometry(header=make_header(estimate.time, frame), child_frame_id=child_frame)
    message.pose.pose = _ros_pose(Pose(estimate.position, estimate.yaw), estimate.tilt)
    message.twist.twist = Twist(
        linear=_vector(_to_body(to_heading(estimate.velocity, estimate.yaw), estimate.tilt)),
        angular=_vector(_to_body((0.0, 0.0, estimate.yaw_rate), estimate.tilt)),
    )
    return message


def prediction_message(estimate: Estimate, frame: str, child_frame: str) -> MultiDOFJointState:
    """Return a whole estimate in the world frame; the bias is a force per unit of mass."""
    rotation = _quaternion(estimate.yaw, estimate.tilt)
    return MultiDOFJointState(
        header=make_header(estimate.time, frame),
        joint_names=[child_frame],
        transforms=[Transform(translation=_vector(estimate.position), rotation=rotation)],
        twist=[Twist(linear=_vector(estimate.velocity), angular=Vector3(z=estimate.yaw_rate))],
        wrench=[Wrench(force=_vector(estimate.bias))],
    )


def read_prediction(message: MultiDOFJointState) -> Estimate:
    """Undo ``prediction_message``."""
    transform, twist = message.transforms[0], message.twist[0]
    yaw, tilt = read_attitude(read_quaternion(transform.rotation))
    return Estimate(
        time=stamp_of(message.header),
        position=read_vector(transform.translation),
        velocity=read_vector(twist.linear),
        tilt=tilt,
        bias=read_vector(message.wrench[0].force),
        yaw=yaw,
        yaw_rate=twist.angular.z,
    )


def _vector(values: Vector) -> Vector3:
    return Vector3(x=values[0], y=values[1], z=values[2])


def read_vector(vector: Vector3 | Point) -> Vector:
    """Return x, y and z."""
    return (vector.x, vector.y, vector.z)


def _ros_pose(pose: Pose, tilt: tuple[float, float]) -> RosPose:
    x, y, z = pose.position
    return RosPose(position=Point(x=x, y=y, z=z), orientation=_quaternion(pose.yaw, tilt))


def _quaternion(yaw: float, tilt: tuple[float, float]) -> Quaternion:
    # In forward-left-up axes, nose down is a positive pitch and left side down a negative roll.
    halves = (-tilt[1] / 2, tilt[0] / 2, yaw / 2)
    (cr, cp, cy), (sr, sp, sy) = map(math.cos, halves), map(math.sin, halves)
    return Quaternion(
        x=sr * cp * cy - cr * sp * sy,
        y=cr * sp * cy + sr * cp * sy,
        z=cr * cp * sy - sr * sp * cy,
        w=cr * cp * cy + sr * sp * sy,
    )


def read_quaternion(rotation: Quaternion) -> tuple[float, float, float, float]:
    """Return x, y, z and w."""
    return (rotation.x, rotation.y, rotation.z, rotation.w)


def read_attitude(rotation: tuple[float, float, float, float]) -> tuple[float, tuple[float, float]]:
    """Return the yaw and the tilts forward and left; NaN where the quaternion is no rotation."""
    norm = math.hypot(*rotation)
    if not 1e-6 < norm < math.inf:
        return math.nan, (math.nan, math.nan)
    x, y, z, w = (part / norm for part in rotation)
    roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    pitch = math.asin(max(-1.0, min(1.0, 2 * (w * y - z * x))))
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)), (pitch, -roll)


def _to_body(vector: Vector, tilt: tuple[float, float]) -> Vector:
    """Turn a vector from the level heading frame into the tilted body frame."""
    forward, left, up = vector
    pitch, roll = tilt[0], -tilt[1]
    normal = math.sin(pitch) * forward + math.cos(pitch) * up
    return (
        math.cos(pitch) * forward - math.sin(pitch) * up,
        math.cos(roll) * left + math.sin(roll) * normal,
        math.cos(roll) * normal - math.sin(roll) * left,
    )
