"""The estimator node. Its timer sets the control rate: everything downstream reacts to it."""

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import MultiDOFJointState

from nn_stable_control.flight.estimator import Estimator
from nn_stable_control.nodes import messages
from nn_stable_control.nodes.diagnostics import Diagnostics, Health
from nn_stable_control.nodes.runtime import EVERY, NEWEST, SENSOR, Role

_WARNING_INTERVAL = 5.0  # s


class EstimatorRole(Role):
    """``pose`` and ``applied`` in; ``odometry`` and ``prediction`` out while poses are fresh."""

    def start(self) -> None:
        node = self.node
        self._estimator = Estimator(self.setup.axes, self.setup.config.estimator)
        self._frame = messages.WORLD_FRAME
        self._child_frame = f"{node.get_namespace()}/base_link".lstrip("/")
        self._refusal: str | None = None
        self._odometry = node.create_publisher(Odometry, "odometry", EVERY)
        self._prediction = node.create_publisher(MultiDOFJointState, "prediction", NEWEST)
        self._poses = node.create_subscription(PoseStamped, "pose", self._on_pose, SENSOR)
        node.create_subscription(TwistStamped, "applied", self._on_applied, EVERY)
        node.create_timer(1 / self.setup.config.rate, self._on_tick)
        self._diagnostics = Diagnostics(self, self._health)

    def _on_pose(self, message: PoseStamped) -> None:
        stamp, pose = messages.stamp_of(message.header), messages.read_pose(message.pose)
        self._refusal = self._estimator.add_pose(self.now(), stamp, pose)
        if self._refusal:
            self.log.warning(f"dropped: {self._refusal}", throttle_duration_sec=_WARNING_INTERVAL)
        else:
            self._frame = message.header.frame_id or messages.WORLD_FRAME
            self._diagnostics.count()

    def _on_applied(self, message: TwistStamped) -> None:
        stamp = messages.stamp_of(message.header)
        self._estimator.add_command(stamp, messages.read_command(message))

    def _on_tick(self) -> None:
        now, frames = self.now(), (self._frame, self._child_frame)
        if self._estimator.is_fresh(now):
            prediction = self._estimator.prediction(now)
            self._prediction.publish(messages.prediction_message(prediction, *frames))
            self._odometry.publish(messages.odometry_message(self._estimator.present(now), *frames))

    def _health(self) -> Health:
        now, problem = self.now(), None
        if not self._estimator.is_fresh(now):
            problem = self._refusal or f"no pose on {self._poses.topic_name}"
        return problem, {"pose_age_ms": 1000 * (now - self._estimator.pose_time)}


ROLE = EstimatorRole
