"""The node's parameters, which are read once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from truetrack._api import Odometry
from truetrack._core import Calibration, Camera

_RIG_KEYS = ("calib", "mask", "baseline_m", "rectified")
_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")
_KINDS = {str: "text", bool: "true or false", int: "a whole number", float: "a number"}


@dataclass
class Parameters:
    left_topic: str = "left/image_rect"
    right_topic: str = "right/image_rect"
    imu_topic: str = "imu"
    base_frame: str = "base_link"
    odom_frame: str = "odom"
    map_frame: str = "map"
    publish_tf: bool = True
    queue_frames: int = 5
    start_timeout_s: float = 2.0
    slam: bool = False
    map: str = ""
    map_output: str = "map.db"

    # Keys of config.yaml.
    rig: dict[str, Any] = field(default_factory=dict, init=False)
    estimator: dict[str, Any] = field(default_factory=dict, init=False)

    @property
    def uses_imu(self) -> bool:
        return self.estimator.get("imu") != "off"


def defaults() -> dict[str, Any]:
    return {each.name: each.default for each in fields(Parameters) if each.init}


def read_parameters(given: Mapping[str, Any]) -> Parameters:
    """Raises ValueError, so that a mistake shows at the start and not with the first image."""
    parameters, own = Parameters(), defaults()
    for name, value in given.items():
        if name in own:
            kind = type(own[name])
            if type(value) is not kind and (kind, type(value)) != (float, int):
                raise ValueError(f"the parameter {name} is {value!r}. Make it {_KINDS[kind]}.")
            if value == "" and name != "map":
                raise ValueError(f"the parameter {name} is empty. Give it a name, or leave it out.")
            setattr(parameters, name, value)
        elif name in _RIG_KEYS:
            parameters.rig[name] = value
        elif name == "imu" and isinstance(value, bool):  # YAML reads `off` as false.
            parameters.estimator[name] = "auto" if value else "off"
        elif not name.startswith(_OF_ROS):
            parameters.estimator[name] = value

    if not 1 <= parameters.queue_frames <= 1000:
        raise ValueError(f"the parameter queue_frames is {parameters.queue_frames}. Make it 1 to 1000.")
    if not parameters.start_timeout_s >= 0:
        raise ValueError("the parameter start_timeout_s is negative. Make it zero or more.")
    if len({parameters.base_frame, parameters.odom_frame, parameters.map_frame}) < 3:
        raise ValueError("base_frame, odom_frame and map_frame share a name. Give each its own.")
    if parameters.map and not Path(parameters.map).is_file():
        raise ValueError(f"{parameters.map}: there is no such map. Give a map.db that was saved before.")
    _check_estimator(parameters.estimator)
    return parameters


def _check_estimator(options: Mapping[str, Any]) -> None:
    """The engine knows its options, and judges them for any rig."""
    camera, right_from_left = Camera(320, 240, 300, 300, 160, 120), np.eye(4)
    right_from_left[0, 3] = -0.1
    Odometry(Calibration(camera, camera, right_from_left), **options)
