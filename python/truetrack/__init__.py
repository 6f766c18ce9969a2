"""Stereo visual odometry that stays accurate when the rig loses its calibration."""

from truetrack._api import Odometry, batch, calibrate, read_calibration, run
from truetrack._core import (
    Calibration,
    Camera,
    Finding,
    ImuCalibration,
    InertialState,
    Mapping,
    MapPose,
    Result,
    State,
    __version__,
)

__all__ = [
    "Calibration",
    "Camera",
    "Finding",
    "ImuCalibration",
    "InertialState",
    "MapPose",
    "Mapping",
    "Odometry",
    "Result",
    "State",
    "__version__",
    "batch",
    "calibrate",
    "read_calibration",
    "run",
]
