"""From the left camera's estimates to the robot's, in the axes and frames of REP 103 and 105."""

import math
from typing import NamedTuple

import numpy as np

from truetrack._core import Result, State
from truetrack._transforms import Matrix

# A base at the camera, with x forward, y left and z up.
BASE_FROM_OPTICAL = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])


class Motion(NamedTuple):
    odom_from_base: Matrix
    pose_covariance: Matrix  # Of the position, and of a rotation about the fixed axes, both in odom.
    twist: Matrix  # Of the base, in its own axes.
    twist_covariance: Matrix


def _levelling(up: Matrix) -> Matrix:
    """The least rotation that takes `up` to z."""
    x, y, z = (up / math.sqrt(up @ up)).tolist()
    if z < -1 + 1e-9:
        return np.diag([1.0, -1, -1])
    k = 1 / (1 + z)
    return np.array([[1 - k * x * x, -k * x * y, -x], [-k * x * y, 1 - k * y * y, -y], [x, y, z]])


def _levelling_without_yaw(up: Matrix) -> Matrix:
    """The rotation that takes `up` to z, and keeps x in the plane of x and z unless it is nearly vertical."""
    level = _levelling(up)
    x, y = level[:2, 0].tolist()
    if (length := math.hypot(x, y)) < 0.1:
        return level
    return np.array([[x, y, 0], [-y, x, 0], [0, 0, length]]) / length @ level


class Body:
    """Follows one odometry. The frame odom starts at the first pose of the base.

    Gravity is known least at the start. So each frame levels the orientation anew, about the base's own
    position, which therefore never jumps.
    """

    def __init__(self, base_from_camera: Matrix) -> None:
        self.base_from_camera = base_from_camera
        self._camera_from_base = np.linalg.inv(base_from_camera)
        rotation, lever = base_from_camera[:3, :3], base_from_camera[:3, 3]
        self._adjoint = np.kron(np.eye(2), rotation)
        self._adjoint[:3, 3:] = np.cross(np.eye(3), lever) @ rotation
        self._odom_from_world = rotation  # Only the rotation.
        self._world_from_base = self._camera_from_base
        self._odom_from_base = np.eye(4)
        self._tilted_path = np.zeros(3)  # The sum of each step times its uncertainty in tilt.
        self._weighted_up = np.zeros(3)  # In the map's base axes.
        self._is_levelled = False

    def follow(self, result: Result, state: State) -> Motion:
        """Call it once for each frame."""
        world_from_base = result.world_from_camera @ self._camera_from_base
        imu = state.imu
        if imu and imu.gravity.any():  # It is zero until the first samples have been used.
            up = self._odom_from_world @ (world_from_base[:3, :3] @ self._up_in_base(imu.gravity))
            level = _levelling(up) if self._is_levelled else _levelling_without_yaw(up)
            self._odom_from_world = level @ self._odom_from_world
            self._is_levelled = True
        step = self._odom_from_world @ (world_from_base[:3, 3] - self._world_from_base[:3, 3])
        pose = self._odom_from_base.copy()
        pose[:3, :3] = self._odom_from_world @ world_from_base[:3, :3]
        pose[:3, 3] += step
        self._world_from_base, self._odom_from_base = world_from_base, pose

        jacobian = (pose[:3, :3] @ self._adjoint.reshape(2, 3, 6)).reshape(6, 6)
        covariance = jacobian @ result.pose_covariance @ jacobian.T
        if imu:
            # Roll and pitch are gravity's, and do not drift.
            covariance[3:5] = covariance[:, 3:5] = 0
            covariance[3, 3] = covariance[4, 4] = imu.gravity_sigma_rad**2
            self._tilted_path += imu.gravity_sigma_rad * step
        # The tilt's error has also bent the path so far. It counts as one error that has shrunk over time.
        x, y, z = self._tilted_path.tolist()
        covariance[:3, :3] += ((z * z, 0, -x * z), (0, z * z, -y * z), (-x * z, -y * z, x * x + y * y))
        twist_covariance = self._adjoint @ state.twist_covariance @ self._adjoint.T
        return Motion(pose, covariance, self._adjoint @ state.twist, twist_covariance)

    def map_from_odom(self, map_from_world: Matrix, state: State) -> Matrix:
        """At the latest frame. The frame map is at the base's first pose in the map, levelled by gravity."""
        map_from_base = self.base_from_camera @ map_from_world @ self._world_from_base
        if (imu := state.imu) and imu.gravity_sigma_rad > 0:
            up = map_from_base[:3, :3] @ self._up_in_base(imu.gravity)
            self._weighted_up += up / imu.gravity_sigma_rad**2
        if self._weighted_up.any():
            map_from_base[:3] = _levelling_without_yaw(self._weighted_up) @ map_from_base[:3]
        return np.asarray(map_from_base @ np.linalg.inv(self._odom_from_base), np.float64)

    def _up_in_base(self, gravity: Matrix) -> Matrix:
        return self.base_from_camera[:3, :3] @ -gravity
