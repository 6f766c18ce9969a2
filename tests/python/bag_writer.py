"""Writes bags with `rosbags`, for the tests and for the memory benchmark."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from support import Clip, Floats, Image

CONTAINERS = ("bag", "db3", "mcap")
Record = tuple[str, Any]


def quaternion(pose: Floats) -> list[float]:
    """x, y, z and w."""
    turn = cv2.Rodrigues(pose[:3, :3].astype(float))[0].ravel()
    angle = np.linalg.norm(turn)
    return [*(turn / 2 * np.sinc(angle / 2 / np.pi)), np.cos(angle / 2)]


class BagWriter:
    def __init__(self, container: str) -> None:
        self.container = container
        self.store = get_typestore(Stores.ROS1_NOETIC if container == "bag" else Stores.ROS2_HUMBLE)
        if container == "bag":
            self.store.register(
                get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
            )

    def _header(self, time_ns: int, frame: str = "") -> Any:
        stamp = self.store.types["builtin_interfaces/msg/Time"](*divmod(time_ns, 10**9))
        return self.store.types["std_msgs/msg/Header"](
            stamp=stamp, frame_id=frame, **({"seq": 0} if self.container == "bag" else {})
        )

    def _message(self, kind: str, time_ns: int, **fields: Any) -> Any:
        return self.store.types[f"sensor_msgs/msg/{kind}"](header=self._header(time_ns), **fields)

    def _geometry(self, kind: str, *fields: Any) -> Any:
        return self.store.types[f"geometry_msgs/msg/{kind}"](*fields)

    def transform(self, pose: Floats) -> Any:
        return self._geometry(
            "Transform",
            self._geometry("Vector3", *pose[:3, 3]),
            self._geometry("Quaternion", *quaternion(pose)),
        )

    def static_transforms(self, *links: tuple[str, str, Floats]) -> Record:
        """Each link is a parent, its child and `parent_from_child`."""
        stamped = [
            self._geometry("TransformStamped", self._header(0, parent), child, self.transform(pose))
            for parent, child, pose in links
        ]
        return "/tf_static", self.store.types["tf2_msgs/msg/TFMessage"](stamped)

    def pose(self, time_ns: int, pose: Floats, child: str | None = None) -> Any:
        """With a `child` it is an Odometry."""
        plain = self._geometry(
            "Pose", self._geometry("Point", *pose[:3, 3]), self._geometry("Quaternion", *quaternion(pose))
        )
        if child is None:
            return self._geometry("PoseStamped", self._header(time_ns), plain)
        still = self._geometry("Twist", *[self._geometry("Vector3", 0, 0, 0)] * 2)
        return self.store.types["nav_msgs/msg/Odometry"](
            self._header(time_ns),
            child,
            self._geometry("PoseWithCovariance", plain, np.zeros(36)),
            self._geometry("TwistWithCovariance", still, np.zeros(36)),
        )

    def image(self, time_ns: int, pixels: Image, encoding: str = "mono8") -> Any:
        if encoding in ("png", "jpeg"):
            data = cv2.imencode(f".{encoding}", pixels)[1].ravel()
            return self._message("CompressedImage", time_ns, format=encoding, data=data)
        height, width = pixels.shape[:2]
        rows = np.pad(pixels.reshape(height, -1).view(np.uint8), ((0, 0), (0, 6)))
        layout = {
            "encoding": encoding,
            "is_bigendian": int(pixels.dtype.byteorder == ">"),
            "step": rows.shape[1],
        }
        return self._message("Image", time_ns, height=height, width=width, data=rows.ravel(), **layout)

    def camera_info(self, size: tuple[int, int], projection: Floats) -> Any:
        matrices = {
            "D": np.zeros(5),
            "K": projection[:, :3].ravel(),
            "R": np.eye(3).ravel(),
            "P": projection.ravel(),
        }
        fields = {key if self.container == "bag" else key.lower(): value for key, value in matrices.items()}
        fields |= {
            "roi": self.store.types["sensor_msgs/msg/RegionOfInterest"](0, 0, 0, 0, False),
            "binning_x": 0,
            "binning_y": 0,
        }
        return self._message(
            "CameraInfo", 0, width=size[0], height=size[1], distortion_model="plumb_bob", **fields
        )

    def imu(self, time_ns: int, values: Floats) -> Any:
        vector, quaternion = (
            self.store.types[f"geometry_msgs/msg/{name}"] for name in ("Vector3", "Quaternion")
        )
        fields = {
            "orientation": quaternion(0, 0, 0, 1),
            "angular_velocity": vector(*values[:3]),
            "linear_acceleration": vector(*values[3:]),
        }
        return self._message(
            "Imu", time_ns, **fields, **{f"{name}_covariance": np.zeros(9) for name in fields}
        )

    def camera_infos(self, clip: Clip) -> Iterator[Record]:
        for side, projection in zip(("left", "right"), clip.projections, strict=True):
            yield f"/stereo/{side}/camera_info", self.camera_info(clip.size, projection)

    def stereo(self, clip: Clip, encoding: str = "mono8") -> Iterator[Record]:
        yield from self.camera_infos(clip)
        name = "image_raw/compressed" if encoding == "png" else "image_raw"
        for time, left, right in zip(clip.times_ns, clip.left, clip.right, strict=True):
            yield f"/stereo/right/{name}", self.image(time, right, encoding)
            yield f"/stereo/left/{name}", self.image(time, left, encoding)

    def write(self, folder: Path, records: Iterable[Record], log_step_ns: int = 1) -> Path:
        """Messages are logged in the order given, whatever their stamps."""
        if self.container == "bag":
            path = folder / "drive.bag"
            writer, serialize = rosbag1.Writer(path), self.store.serialize_ros1
        else:
            path = folder / f"drive_{self.container}"
            plugin = rosbag2.StoragePlugin.MCAP if self.container == "mcap" else rosbag2.StoragePlugin.SQLITE3
            writer, serialize = (
                rosbag2.Writer(path, version=9, storage_plugin=plugin),
                self.store.serialize_cdr,
            )
        connections = {}
        with writer:
            for log_time, (topic, message) in enumerate(records, start=1):
                if topic not in connections:
                    connections[topic] = writer.add_connection(
                        topic, message.__msgtype__, typestore=self.store
                    )
                writer.write(
                    connections[topic], log_time * log_step_ns, serialize(message, message.__msgtype__)
                )
        return path
