"""Chooses a stereo pair, an IMU and a ground truth among a bag's topics."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
IMU = "sensor_msgs/msg/Imu"

POSES = (
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/TransformStamped",
    "nav_msgs/msg/Odometry",
)

_SIDES = (("left", "right"), ("Left", "Right"), ("LEFT", "RIGHT"))
_NUMBERED = re.compile(r"(cam|camera|infra|infrared|fisheye)(_?)(\d)(?!\d)", re.IGNORECASE)


class TopicError(ValueError):
    """The message gives the cause and the fix, but not the bag."""


@dataclass(frozen=True)
class Topics:
    left: str
    right: str  # The left one again, if that holds both images.
    infos: tuple[str, ...]  # Both cameras' CameraInfo, or none.
    imu: str  # Empty if there is none, as are the next.
    accelerometer: str  # Set if `imu` is only the gyroscope.
    truth: str
    doubt: str  # A warning.

    @property
    def rectified(self) -> bool:
        return is_rectified(self.left)


def is_rectified(topic: str) -> bool:
    return "rect" in topic.replace("/", "_").split("_")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) or "none"


def _find(name: str, candidates: Sequence[str]) -> str:
    """People leave out the leading slash."""
    return next((topic for topic in candidates if name and topic.lstrip("/") == name.lstrip("/")), "")


def _require(name: str, candidates: Sequence[str], kind: str) -> str:
    if name and not _find(name, candidates):
        raise TopicError(f"there is no {kind} topic {name}. Choose among: {_listed(candidates)}.")
    return _find(name, candidates)


def _right_names(left: str) -> set[str]:
    """Cameras are numbered from 0 or from 1, and a second pair from 2."""
    following = _NUMBERED.sub(lambda found: f"{found[1]}{found[2]}{int(found[3]) + 1}", left)
    return {following, *(left.replace(a, b) for a, b in _SIDES)} - {left}


def _choose_pair(
    types: Mapping[str, str], requested: Sequence[str], noted: Sequence[str], calibrated: bool
) -> tuple[str, str]:
    images = [topic for topic, kind in types.items() if kind in (IMAGE, COMPRESSED_IMAGE)]
    fix = "Record the images of both cameras of a stereo rig"
    if not images:
        raise TopicError(f"the bag has no images (its topics: {_listed([*types])}). {fix}.")
    if len(images) == 1 and not calibrated:
        fix += ", or if that topic holds both, give their calibration with --calib"
        raise TopicError(f"the bag has only one camera, {images[0]}. {fix}.")

    left, right = (_require(name, images, "image") for name in requested)
    if not left and not right and all(_find(name, images) for name in noted):
        left, right = (_find(name, images) for name in noted)
    if len(images) == 1:
        return images[0], images[0]
    if left and right:
        return left, right

    named = [(a, b) for a in images for b in _right_names(a) if b in images]
    pairs = [(a, b) for a, b in named if left in ("", a) and right in ("", b)]
    # Beside a third camera, the first two are the usual pair.
    first = [(a, b) for a, b in pairs if all(a != other for _, other in pairs)]
    if len(pairs) != 1 and not (len(pairs) == 2 and len(first) == 1 and "0" in first[0][0]):
        raise TopicError(
            "it is not clear which topics are the stereo pair. "
            f"Give --left-topic and --right-topic, among: {_listed(images)}."
        )
    return first[0]


def _find_info(image: str, types: Mapping[str, str]) -> str:
    """It is beside the image, or beside the topic that the image is a transport of."""
    parts = image.split("/")
    folders = ("/".join(parts[:length]) for length in range(len(parts), 0, -1))
    beside = [f"{folder}/{name}" for folder in folders for name in ("camera_info", "info/camera_info")]
    return next((topic for topic in [*beside, "camera_info"] if types.get(topic) == CAMERA_INFO), "")


def _accelerometer_beside(gyroscope: str, imus: Sequence[str]) -> str:
    """A RealSense gives the two halves of its IMU a topic each."""
    other = gyroscope.replace("gyro", "accel").replace("Gyro", "Accel")
    return other if other != gyroscope and other in imus else ""


def _choose_imu(imus: Sequence[str], requested: str, noted: str) -> str:
    gyroscopes = [topic for topic in imus if _accelerometer_beside(topic, imus)]
    halves = {*gyroscopes, *(_accelerometer_beside(topic, imus) for topic in gyroscopes)}
    candidates = [topic for topic in imus if topic not in halves] or gyroscopes
    return (
        _require(requested, imus, "IMU")
        or _find(noted, imus)
        or (candidates[0] if len(candidates) == 1 else "")
    )


def choose_topics(
    types: Mapping[str, str], requested: Sequence[str], noted: Sequence[str], calibrated: bool
) -> Topics:
    """`requested` by the user and `noted` in the calibration each hold a left, right and IMU topic, or "".

    `requested` also holds the ground truth's. `calibrated` says whether there are calibration files.
    """
    left, right = _choose_pair(types, requested[:2], noted[:2], calibrated)
    infos = (_find_info(left, types), _find_info(right, types))
    has_infos = all(infos) and infos[0] != infos[1]
    imus = [topic for topic, kind in types.items() if kind == IMU]
    imu = _choose_imu(imus, requested[2], noted[2])
    doubt = f"no IMU is used, as there are several. Give --imu-topic, among: {_listed(imus)}."
    return Topics(
        left,
        right,
        infos if has_infos else (),
        imu,
        _accelerometer_beside(imu, imus),
        _require(requested[3], [topic for topic, kind in types.items() if kind in POSES], "pose or odometry"),
        doubt if imus and not imu else "",
    )
