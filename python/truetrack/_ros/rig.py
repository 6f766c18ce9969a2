"""Gathers what the topics say about the rig, and makes a calibration of it as a bag's is made."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truetrack import _core
from truetrack._api import _as_text
from truetrack._messages import info_as_json, to_rows
from truetrack._ros.body import BASE_FROM_OPTICAL
from truetrack._ros.parameters import Parameters
from truetrack._topics import is_rectified
from truetrack._transforms import Matrix, Transforms


class Rig:
    """Its lists hold the left camera, then the right one."""

    def __init__(self, parameters: Parameters, topics: list[str], info_topics: list[str]) -> None:
        self.topics = topics
        self.infos: list[Any] = [None, None]
        self.image_frames: list[str | None] = [None, None]
        self.imu_frame: str | None = None
        self.transforms = Transforms()
        self._info_topics = info_topics
        self._parameters = parameters

    def silent_topics(self) -> list[str]:
        """Those without which tracking cannot start."""
        heard = [*zip(self.topics, self.image_frames, strict=True)]
        if "calib" not in self._parameters.rig:
            heard += zip(self._info_topics, self.infos, strict=True)
        return [topic for topic, first in heard if first is None]

    def is_complete(self) -> bool:
        """Whether there is nothing more to wait for from TF and the IMU."""
        imu_is_placed = "calib" in self._parameters.rig or self._left_from_imu() is not None
        has_imu = self.imu_frame is not None and imu_is_placed
        return self._base_from_left() is not None and (has_imu or not self._parameters.uses_imu)

    def calibrate(
        self, left: NDArray[np.uint8], right: NDArray[np.uint8], warn: Callable[[str], None]
    ) -> tuple[_core.Calibration, Matrix]:
        """Also returns `base_from_camera`. Raises ValueError if the calibration is unusable."""
        left_frame, right_frame = self._optical_frames()
        described = zip(self._info_topics, self.infos, ("left", "right"), strict=True)
        calibration, optical_from_camera, doubts = _core.calibrate_topics(
            (self.topics[0], self.topics[1]),
            [(topic, info_as_json(info, side)) for topic, info, side in described] if all(self.infos) else [],
            left,
            right,
            is_rectified(self.topics[0]),
            to_rows(self.transforms.between(right_frame, left_frame)) if left_frame != right_frame else None,
            to_rows(self._left_from_imu()),
            _as_text(self._parameters.rig),
        )
        for doubt in doubts:
            warn(doubt)
        if self.imu_frame is not None and not calibration.imu:
            warn(
                f"the IMU is not used, as /tf_static does not link its frame '{self.imu_frame}' to the left "
                "camera's. Publish that link, or give a calibration with an IMU as the parameter calib."
            )
        base = self._parameters.base_frame
        if self._parameters.publish_tf and (parent := self.transforms.parent(base)):
            warn(f"{base} has the parent {parent} in /tf_static already. Set base_frame to the robot's root.")
        base_from_left = self._base_from_left()
        if base_from_left is None:
            warn(
                f"/tf_static does not link {base} to an optical frame of '{self.image_frames[0]}', so it "
                "is taken to be at the left camera. If it is not, publish that link and call ~/reset."
            )
            return calibration, BASE_FROM_OPTICAL
        return calibration, base_from_left @ optical_from_camera

    def _optical_frames(self) -> list[str]:
        """Some drivers give both images one frame, and tell the cameras apart in their CameraInfo."""
        frames = [frame or "" for frame in self.image_frames]
        if frames[0] == frames[1] and all(self.infos):
            frames = [info.header.frame_id or frames[0] for info in self.infos]
        return [self.transforms.optical(frame) for frame in frames]

    def _base_from_left(self) -> Matrix | None:
        return self.transforms.between(self._parameters.base_frame, self._optical_frames()[0])

    def _left_from_imu(self) -> Matrix | None:
        left, imu = self._optical_frames()[0], (self.imu_frame or "").lstrip("/")
        # A shared frame says that the driver does not know, rather than that the IMU is in the lens.
        return self.transforms.between(left, imu) if imu != left else None
