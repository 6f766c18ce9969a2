"""The robot's base, in the axes and frames of REP 103 and 105."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from truetrack._core import Result, RobotFrames, State
from truetrack._messages import to_rows
from truetrack._transforms import Matrix

# A base at the camera, with x forward, y left and z up.
BASE_FROM_OPTICAL = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])


class Motion(NamedTuple):
    odom_from_base: Matrix
    pose_covariance: Matrix  # Of the position, and of a rotation about the fixed axes, both in odom.
    twist: Matrix  # Of the base, in its own axes.
    twist_covariance: Matrix


class Body:
    """Follows one odometry. bindings/robot_frames.h has the method."""

    def __init__(self, base_from_camera: Matrix) -> None:
        self.base_from_camera = base_from_camera
        self._frames = RobotFrames(to_rows(base_from_camera))

    def follow(self, result: Result, state: State, force: Sequence[float] = (0, 0, 0)) -> Motion:
        return Motion(*self._frames.follow(result, state, force))

    def map_from_odom(self, map_from_world: Matrix, state: State) -> Matrix:
        return self._frames.map_from_odom(to_rows(map_from_world), state)
