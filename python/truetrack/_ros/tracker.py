"""The odometry and its map, from one start to the next reset."""

import math
import time
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from truetrack._api import Odometry
from truetrack._core import Calibration, Mapping, Result, decode_image
from truetrack._messages import Image, ImuSample
from truetrack._ros.body import Body, Motion
from truetrack._ros.inbox import Frame
from truetrack._ros.parameters import Parameters
from truetrack._transforms import Matrix

Pixels = NDArray[np.uint8] | None


def to_pixels(image: Image) -> NDArray[np.uint8]:
    """A grey image stays in its message. Raises ValueError if the image cannot be read."""
    is_whole = 0 < image.width <= image.step and 0 < image.height * image.step == image.data.size
    if image.encoding == "mono8" and is_whole:
        return image.data.reshape(image.height, image.step)[:, : image.width]
    return decode_image(image)


def decode(frame: Frame, warn: Callable[[str], None]) -> list[Pixels]:
    """An image that cannot be read is a missing one."""
    images: list[Pixels] = []
    for side, image in (("left", frame.left), ("right", frame.right)):
        try:
            images.append(to_pixels(image) if image else None)
        except ValueError as error:
            warn(f"a {side} image is left out: {error}.")
            images.append(None)
    return images


class Tracker:
    def __init__(
        self,
        calibration: Calibration,
        base_from_camera: Matrix,
        parameters: Parameters,
        warn: Callable[[str], None],
    ) -> None:
        self.odometry = Odometry(calibration, **parameters.estimator)
        self.mapping: Mapping | None = None
        if parameters.slam or parameters.map:
            self.mapping = Mapping(
                calibration, parameters.map or None, extend=parameters.slam, real_time=True
            )
        self.body = Body(base_from_camera)
        self.uses_imu = parameters.uses_imu and calibration.imu is not None
        self.imu_shift_ns = round(calibration.imu.time_shift_s * 1e9) if calibration.imu else 0
        self.result: Result | None = None
        self.frames = 0
        self.engine_ms = 0.0  # Of the latest frame.
        self.is_localised = False
        self._map_from_odom: Matrix | None = None
        self._shapes = [(camera.height, camera.width) for camera in (calibration.left, calibration.right)]
        self._images: list[Pixels] = []
        self._last_imu_ns = -math.inf
        self._left_from_imu = calibration.imu.left_from_imu if calibration.imu else np.eye(4)
        self._warn = warn

    def track(self, timestamp_ns: int, images: list[Pixels], samples: Iterable[ImuSample]) -> Motion:
        force = None
        for sample in samples:
            if self.uses_imu and sample[0] > self._last_imu_ns:
                self.odometry.push_imu(*sample)
                self._last_imu_ns, _, force = sample
        self._images = left, right = [*map(self._fitting, images, self._shapes)]
        start = time.perf_counter()
        self.result = self.odometry.push(timestamp_ns, left, right)
        self.engine_ms = 1e3 * (time.perf_counter() - start)
        self.frames += 1
        if force and self.frames == 1:
            in_camera = (self._left_from_imu[:3, :3] @ force).tolist()
            return self.body.follow(self.result, self.odometry.state, in_camera)
        return self.body.follow(self.result, self.odometry.state)

    def map_latest_frame(self) -> Matrix | None:
        """Returns `map_from_odom`, which after a loss is the last one known."""
        if not self.mapping or not self.result:
            return None
        left, right = self._images
        self.mapping.push(self.result.timestamp_ns, left, right, self.odometry)
        map_from_world = self.mapping.map_from_world
        self.is_localised = map_from_world is not None
        if map_from_world is not None:
            self._map_from_odom = self.body.map_from_odom(map_from_world, self.odometry.state)
        return self._map_from_odom

    def points_in_base(self) -> NDArray[np.float32]:
        base_from_camera = self.body.base_from_camera.astype(np.float32)
        return self.odometry.points[1] @ base_from_camera[:3, :3].T + base_from_camera[:3, 3]

    def _fitting(self, image: Pixels, shape: tuple[int, int]) -> Pixels:
        if image is None or image.shape == shape:
            return image
        self._warn(
            f"images of {image.shape[1]}x{image.shape[0]} are left out, as the calibration is for "
            f"{shape[1]}x{shape[0]}. If the camera's resolution has changed, call ~/reset."
        )
        return None
