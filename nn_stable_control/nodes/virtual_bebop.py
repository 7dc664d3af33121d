"""The virtual Bebop and its motion capture, in real time."""

import threading

from geometry_msgs.msg import PoseStamped

from nn_stable_control.bebop.protocol import FlyingState
from nn_stable_control.errors import EXIT_DONE, EXIT_FAILED, InputError
from nn_stable_control.nodes import messages
from nn_stable_control.nodes.runtime import EVERY, Role
from nn_stable_control.sim.firmware import Firmware
from nn_stable_control.sim.motion_capture import POSE_RATE, MotionCapture
from nn_stable_control.sim.physics import Physics
from nn_stable_control.sim.server import BebopServer

# A stop waits for the bridge to land the drone and to hear of it. In seconds.
_LANDING_PATIENCE, _TIME_TO_BE_HEARD = 10.0, 1.6


class VirtualBebopRole(Role):
    """Speaks ARSDK on ``drone_ip`` and publishes ``pose``."""

    def start(self) -> None:
        if self.node.count_publishers(topic := self.node.resolve_topic_name("pose")):
            raise InputError(f"{topic} has a publisher already; simulate in another namespace")
        settings = self.setup.config.simulator
        self._firmware = Firmware(Physics(settings))
        self._motion_capture = MotionCapture(self._firmware.physics, settings)
        self._server = BebopServer(
            self._firmware, self.parameter("drone_ip", "127.0.0.1"), self.now
        )
        self._pose = self.node.create_publisher(PoseStamped, "pose", EVERY)
        self._airborne_at, self._stopping_since = float("-inf"), float("inf")
        self._closing = threading.Event()
        # A thread of its own can wait on the sockets, so a PCMD acts the moment it arrives.
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def exit_status(self) -> int | None:
        """Outlast the bridge's landing, as a real drone does."""
        if not self._thread.is_alive():
            return EXIT_FAILED
        now = self.now()
        if self._firmware.state is not FlyingState.LANDED:
            self._airborne_at = now
        if not self.stop_requested():
            return None
        self._stopping_since = min(self._stopping_since, now)
        settled = now - self._airborne_at > _TIME_TO_BE_HEARD
        return EXIT_DONE if settled or now - self._stopping_since > _LANDING_PATIENCE else None

    def close(self) -> None:
        """Stop serving."""
        self._closing.set()
        self._thread.join()
        self._server.close()

    def _run(self) -> None:
        due = self.now()
        while not self._closing.is_set():
            self._server.serve(due - self.now())
            if (time := self._server.time) >= due:
                pose, tilt = self._motion_capture.measure(), self._firmware.physics.tilt
                self._pose.publish(messages.pose_message(time, pose, tilt))
                # After a stall, skip the frames that were missed.
                due += (1 + (time - due) * POSE_RATE // 1) / POSE_RATE


ROLE = VirtualBebopRole
