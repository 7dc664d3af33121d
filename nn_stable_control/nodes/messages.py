"""Translates between ROS messages and the flight logic's values."""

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

from nn_stable_control.flight.frames import attitude_of, quaternion_of, to_body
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
    return Pose(read_vector(message.position), attitude_of(read_quaternion(message.orientation))[0])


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
        linear=_vector(to_body(estimate.velocity, estimate.yaw, estimate.tilt)),
        angular=_vector(to_body((0.0, 0.0, estimate.yaw_rate), estimate.yaw, estimate.tilt)),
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
    yaw, tilt = attitude_of(read_quaternion(transform.rotation))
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
    x, y, z, w = quaternion_of(yaw, tilt)
    return Quaternion(x=x, y=y, z=z, w=w)


def read_quaternion(rotation: Quaternion) -> tuple[float, float, float, float]:
    """Return x, y, z and w."""
    return (rotation.x, rotation.y, rotation.z, rotation.w)
