"""ROS messages in the forms that the pipeline takes, for bags and for the node."""

import json
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truetrack._transforms import Matrix

Vector = tuple[float, float, float]
ImuSample = tuple[int, Vector, Vector]
Rows = list[float]  # The 12 numbers of [R t].


class Image(NamedTuple):
    timestamp_ns: int
    data: NDArray[np.uint8]
    encoding: str = "compressed"
    width: int = 0
    height: int = 0
    step: int = 0
    is_bigendian: int = 0


def stamp_ns(message: Any) -> int:
    return int(message.header.stamp.sec * 1_000_000_000 + message.header.stamp.nanosec)


def vector(message: Any) -> Vector:
    return message.x, message.y, message.z


def to_rows(matrix: Matrix | None) -> Rows | None:
    return None if matrix is None else [float(value) for value in matrix[:3].ravel()]


def info_as_json(info: Any, side: str) -> str:
    fields = {
        name: getattr(info, name)
        for name in ("width", "height", "distortion_model", "binning_x", "binning_y")
    }
    fields["roi"] = {name: getattr(info.roi, name) for name in ("x_offset", "y_offset", "width", "height")}
    for name in "DKRP":  # ROS 2 has them in lower case.
        fields[name] = getattr(info, name if hasattr(info, name) else name.lower()).tolist()
    return json.dumps(fields | {"side": side})


def to_image(timestamp_ns: int, message: Any) -> Image:
    """From an Image or a CompressedImage, whose bytes it shares."""
    data = np.frombuffer(message.data, np.uint8)
    if not hasattr(message, "encoding"):
        return Image(timestamp_ns, data)
    return Image(
        timestamp_ns,
        data,
        message.encoding,
        message.width,
        message.height,
        message.step,
        message.is_bigendian,
    )
