"""From the left camera's estimates to the robot's, in the axes and frames of REP 103 and 105."""

import math
from typing import NamedTuple

import numpy as np

from truetrack._core import Result, State
from truetrack._transforms import Matrix

# A base at the camera, with x forward, y left and z up.
BASE_FROM_OPTICAL = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
_STEEPEST_HEADING = math.sin(math.radians(60))
_GUESSED_TILT_SIGMA_RAD = 0.5


class Motion(NamedTuple):
    odom_from_base: Matrix
    pose_covariance: Matrix  # Of the position, and of a rotation about the fixed axes, both in odom.
    twist: Matrix  # Of the base, in its own axes.
    twist_covariance: Matrix


class _Level:
    """Turns a frame upright without changing its heading, which is that of x unless x is nearly vertical."""

    def __init__(self, first_up: Matrix) -> None:
        self._axis = 0 if abs(first_up[0]) < _STEEPEST_HEADING * math.sqrt(first_up @ first_up) else 1

    def upright_from_frame(self, up: Matrix) -> Matrix:
        z = up / math.sqrt(up @ up)
        heading = -z[self._axis] * z
        heading[self._axis] += 1
        heading /= math.sqrt(heading @ heading)
        across = _skew(z) @ heading
        return np.array([heading, across, z] if self._axis == 0 else [-across, heading, z])

    def turn_by_tilt(self, upright_from_frame: Matrix) -> Matrix:
        """The rotation that errors in roll and pitch cause. They show as yaw too if the heading slopes."""
        x, y, z = upright_from_frame[:, self._axis].tolist()
        slope = z / (x * x + y * y)
        return np.array([[1, 0], [0, 1], [slope * x, slope * y]])


def _skew(vector: Matrix) -> Matrix:
    x, y, z = vector.tolist()
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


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
        self._adjoint[:3, 3:] = _skew(lever) @ rotation
        self._start_from_base = np.eye(4)  # The start is the base's first pose.
        self._odom_from_start = np.eye(3)
        self._odom_from_base = np.eye(4)
        self._odom_level: _Level | None = None
        self._path_by_tilt = np.zeros((3, 2))  # How far one standard deviation of tilt has bent the path.
        self._map_level: _Level | None = None
        self._weighted_up = np.zeros(3)  # In the axes of the map's start.

    def follow(self, result: Result, state: State, force: Matrix | None = None) -> Motion:
        """Call it once for each frame. `force` is an accelerometer's reading in the camera's axes."""
        start_from_base = self.base_from_camera @ result.world_from_camera @ self._camera_from_base
        gravity, tilt_sigma_rad = None, 0.0
        if imu := state.imu:
            gravity, tilt_sigma_rad = imu.gravity, imu.gravity_sigma_rad
        elif force is not None and force.any() and not self._odom_level:  # The filter has none at first.
            gravity, tilt_sigma_rad = -force, _GUESSED_TILT_SIGMA_RAD
        if gravity is not None and gravity.any():
            up = start_from_base[:3, :3] @ self._up_in_base(gravity)
            self._odom_level = self._odom_level or _Level(up)
            self._odom_from_start = self._odom_level.upright_from_frame(up)
        step = self._odom_from_start @ (start_from_base[:3, 3] - self._start_from_base[:3, 3])
        pose = self._odom_from_base.copy()
        pose[:3, :3] = self._odom_from_start @ start_from_base[:3, :3]
        pose[:3, 3] += step
        self._start_from_base, self._odom_from_base = start_from_base, pose

        jacobian = (pose[:3, :3] @ self._adjoint.reshape(2, 3, 6)).reshape(6, 6)
        covariance = jacobian @ result.pose_covariance @ jacobian.T
        if gravity is not None and self._odom_level:
            # Roll and pitch are gravity's, and do not drift.
            turn = tilt_sigma_rad * self._odom_level.turn_by_tilt(self._odom_from_start)
            covariance[3:5] = covariance[:, 3:5] = 0
            covariance[3:, 3:] += turn @ turn.T
            # For the path, the tilt counts as one error that has shrunk over time.
            self._path_by_tilt += _skew(step) @ turn
        covariance[:3, :3] += self._path_by_tilt @ self._path_by_tilt.T
        twist_covariance = self._adjoint @ state.twist_covariance @ self._adjoint.T
        return Motion(pose, covariance, self._adjoint @ state.twist, twist_covariance)

    def map_from_odom(self, map_from_world: Matrix, state: State) -> Matrix:
        """At the latest frame. The frame map is at the base's first pose in the map, levelled by gravity."""
        map_from_base = self.base_from_camera @ map_from_world @ self._camera_from_base @ self._start_from_base
        if (imu := state.imu) and imu.gravity_sigma_rad > 0:
            up = map_from_base[:3, :3] @ self._up_in_base(imu.gravity)
            self._weighted_up += up / imu.gravity_sigma_rad**2
        if self._weighted_up.any():
            self._map_level = self._map_level or _Level(self._weighted_up)
            map_from_base[:3] = self._map_level.upright_from_frame(self._weighted_up) @ map_from_base[:3]
        return np.asarray(map_from_base @ np.linalg.inv(self._odom_from_base), np.float64)

    def _up_in_base(self, gravity: Matrix) -> Matrix:
        return self.base_from_camera[:3, :3] @ -gravity
