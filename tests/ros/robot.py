"""A stand-in for a robot: it starts the node, plays the camera's driver, and listens."""

import signal
import socket
import subprocess
import sys
import tempfile
import time
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from numpy.typing import NDArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, Imu, PointCloud2
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

if [name for _, name in socket.if_nameindex()] != ["lo"]:
    raise SystemExit("ROS would be seen on the network. Run this through scripts/on-loopback.")

Floats = NDArray[np.float64]
NODE = (sys.executable, "-m", "truetrack", "ros")
FRAMES = ("left_optical", "right_optical")
PATIENCE_S = 60


@dataclass
class Recording:
    """Read without the product. The IMU's rows are a time, the angular velocity and the acceleration."""

    times_ns: list[int]
    files: list[list[Path]]
    infos: list[Any]
    links: list[tuple[str, str, Floats]]
    imu: list[tuple[int, list[float]]]

    @classmethod
    def from_euroc(cls, folder: Path) -> "Recording":
        folder /= "mav0"
        infos, poses = [], []
        for name in ("cam0", "cam1"):
            sensor = yaml.safe_load((folder / name / "sensor.yaml").read_text().removeprefix("%YAML:1.0"))
            (fx, fy, cx, cy), (width, height) = sensor["intrinsics"], sensor["resolution"]
            info = CameraInfo(width=width, height=height, distortion_model="plumb_bob")
            info.k, info.d = [fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0], sensor["distortion_coefficients"]
            infos.append(info)
            poses.append(np.reshape(sensor["T_BS"]["data"], (4, 4)))
        files = [sorted((folder / name / "data").iterdir()) for name in ("cam0", "cam1")]
        links = [("imu", frame, pose) for frame, pose in zip(FRAMES, poses, strict=True)]
        rows = [line.split(",") for line in (folder / "imu0/data.csv").read_text().splitlines()[1:]]
        imu = [(int(row[0]), [*map(float, row[1:])]) for row in rows]
        return cls([int(file.stem) for file in files[0]], files, infos, links, imu)

    @classmethod
    def from_kitti(cls, folder: Path) -> "Recording":
        files = [sorted((folder / name).iterdir()) for name in ("image_0", "image_1")]
        height, width = cv2.imread(str(files[0][0])).shape[:2]
        infos = [
            CameraInfo(
                width=width, height=height, p=row.tolist(), k=row.reshape(3, 4)[:, :3].ravel().tolist()
            )
            for row in np.loadtxt(folder / "calib.txt", usecols=range(1, 13))[:2]
        ]
        return cls([round(time * 1e9) for time in np.loadtxt(folder / "times.txt")], files, infos, [], [])


def to_matrix(position: Any, rotation: Any) -> Floats:
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_quat([rotation.x, rotation.y, rotation.z, rotation.w]).as_matrix()
    pose[:3, 3] = position.x, position.y, position.z
    return pose


def stamp_of(message: Any) -> int:
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def stamped(message: Any, time_ns: int, frame: str) -> Any:
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(time_ns, 10**9)
    message.header.frame_id = frame
    return message


class Robot:
    """`topics` are those of the left and right images, their camera_info, and the IMU."""

    def __init__(
        self, recording: Recording, topics: Sequence[str], *arguments: object, command: Sequence[str] = NODE
    ) -> None:
        self.recording = recording
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        words = [*command, "--ros-args", *map(str, arguments)]
        self.process = subprocess.Popen(words, stdout=self._log, stderr=self._log)
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        self._node = node = rclpy.create_node("robot")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

        self._kind = CompressedImage if topics[0].endswith("compressed") else Image
        sensor_data = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        kinds = (self._kind, self._kind, CameraInfo, CameraInfo, Imu)
        self._sensors = [
            node.create_publisher(*each, sensor_data) for each in zip(kinds, topics, strict=False)
        ]
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._static = node.create_publisher(TFMessage, "/tf_static", latched)
        self._imu_sent = 0

        self.odometry: list[Any] = []
        self.links: list[Any] = []
        self.clouds: list[Any] = []
        self.reports: dict[str, Any] = {}
        node.create_subscription(Odometry, "odom", self.odometry.append, 100)
        node.create_subscription(TFMessage, "/tf", lambda each: self.links.extend(each.transforms), 100)
        node.create_subscription(PointCloud2, "points", self.clouds.append, 100)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    def __enter__(self) -> "Robot":
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()
        self._node.destroy_node()
        rclpy.shutdown()
        self._log.close()

    @property
    def log(self) -> str:
        self._log.seek(0)
        return self._log.read()

    @property
    def poses(self) -> Floats:
        return np.array(
            [to_matrix(each.pose.pose.position, each.pose.pose.orientation) for each in self.odometry]
        )

    def wait_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline and (self.process.poll() is None or condition()), self.log
            self._executor.spin_once(timeout_sec=0.02)

    def connect(self, *links: tuple[str, str, Floats]) -> None:
        """Publishes TF and the calibration, and returns once the node has read them."""
        message = TFMessage()
        for parent, child, pose in [*self.recording.links, *links]:
            link = stamped(TransformStamped(child_frame_id=child), 0, parent)
            place, turn = link.transform.translation, link.transform.rotation
            place.x, place.y, place.z = pose[:3, 3].tolist()
            turn.x, turn.y, turn.z, turn.w = Rotation.from_matrix(pose[:3, :3]).as_quat().tolist()
            message.transforms.append(link)
        self._static.publish(message)
        self.wait_until(lambda: all(each.get_subscription_count() for each in [*self._sensors, self._static]))

        def has_infos() -> bool:
            for publisher, info, frame in zip(self._sensors[2:4], self.recording.infos, FRAMES, strict=False):
                publisher.publish(stamped(info, 0, frame))
            return bool(self.reports) and "camera_info" not in self.reports["tracking"].message

        self.wait_until(has_infos)

    def image(self, side: int, frame: int, pixels: NDArray[np.uint8] | None = None) -> Any:
        file = self.recording.files[side][frame]
        if self._kind is CompressedImage:
            message = CompressedImage(format="png", data=array("B", file.read_bytes()))
        else:
            pixels = cv2.imread(str(file), cv2.IMREAD_GRAYSCALE) if pixels is None else pixels
            height, width = pixels.shape
            message = Image(height=height, width=width, step=width, encoding="mono8")
            message.data = array("B", pixels.tobytes())
        return stamped(message, self.recording.times_ns[frame], FRAMES[side])

    def send(self, side: int, image: Any) -> None:
        self._sensors[side].publish(image)

    def send_imu_until(self, time_ns: int) -> None:
        """Up to the first sample after that time."""
        for sample_ns, values in self.recording.imu[self._imu_sent :]:
            message = stamped(Imu(), sample_ns, "imu")
            turn, force = message.angular_velocity, message.linear_acceleration
            turn.x, turn.y, turn.z, force.x, force.y, force.z = values
            self._sensors[4].publish(message)
            self._imu_sent += 1
            if sample_ns > time_ns:
                break

    def send_frame(self, frame: int) -> None:
        if len(self._sensors) == 5:
            self.send_imu_until(self.recording.times_ns[frame])
        for side in (0, 1):
            self.send(side, self.image(side, frame))

    def wait_for_pose(self, frame: int) -> None:
        self.wait_until(
            lambda: self.odometry and stamp_of(self.odometry[-1]) == self.recording.times_ns[frame]
        )

    def play(self, frames: Sequence[int]) -> None:
        """Each frame waits for the pose of the one before, so that a busy machine drops none."""
        for frame in frames:
            self.send_frame(frame)
            self.wait_for_pose(frame)

    def call(self, service: str) -> Any:
        client = self._node.create_client(Trigger, f"/truetrack/{service}")
        self.wait_until(client.service_is_ready)
        answer = client.call_async(Trigger.Request())
        self.wait_until(answer.done)
        return answer.result()

    def stop(self, stop: signal.Signals = signal.SIGINT) -> int:
        self.process.send_signal(stop)
        return self.process.wait(PATIENCE_S)

    def _on_diagnostics(self, message: Any) -> None:
        self.reports = {status.name.removeprefix("truetrack: "): status for status in message.status}
