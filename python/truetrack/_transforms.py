"""The fixed transforms between a robot's frames."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


def to_matrix(position: Any, rotation: Any) -> Matrix | None:
    """From the two parts of a Pose or a Transform. None if they are not valid, such as all zero."""
    w, axis = rotation.w, np.array([rotation.x, rotation.y, rotation.z])
    length = w * w + axis @ axis
    matrix = np.eye(4)
    matrix[:3, 3] = position.x, position.y, position.z
    if not (abs(length - 1) < 0.02 and np.abs(matrix).max() < 1e9):
        return None
    cross = np.cross(np.eye(3), axis)
    matrix[:3, :3] += 2 / length * (w * cross + cross @ cross)
    return matrix


def to_quaternion(pose: Matrix) -> tuple[float, float, float, float]:
    """The rotation's x, y, z and w."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = pose[:3, :3].tolist()
    # Each row is the quaternion times one of its parts. The largest part loses the fewest digits.
    multiples = (
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
    )
    parts = [xx, yy, zz, xx + yy + zz]
    x, y, z, w = multiples[parts.index(max(parts))]
    length = math.copysign(math.hypot(x, y, z, w), w)
    return x / length, y / length, z / length, w / length


class Transforms:
    """A forest of frames, as in TF. A frame's leading slash does not count."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Matrix]] = {}

    def add(self, parent: str, child: str, parent_from_child: Matrix) -> None:
        self._parents[child.lstrip("/")] = parent.lstrip("/"), parent_from_child

    def add_links(self, links: Iterable[Any]) -> None:
        """Takes TransformStamped messages, and leaves out those that are not valid."""
        for link in links:
            if (matrix := to_matrix(link.transform.translation, link.transform.rotation)) is not None:
                self.add(link.header.frame_id, link.child_frame_id, matrix)

    def parent(self, frame: str) -> str:
        """Empty if it has none."""
        link = self._parents.get(frame.lstrip("/"))
        return link[0] if link else ""

    def __contains__(self, frame: str) -> bool:
        return frame.lstrip("/") in self.frames()

    def frames(self) -> list[str]:
        return sorted({*self._parents, *(parent for parent, _ in self._parents.values())})

    def between(self, to: str, source: str) -> Matrix | None:
        """`to_from_source`, if the two frames are named and linked."""
        ancestors = self._ancestors(to.lstrip("/"))
        for frame, frame_from_source in self._ancestors(source.lstrip("/")).items():
            if frame and frame in ancestors:
                return np.asarray(np.linalg.inv(ancestors[frame]) @ frame_from_source, np.float64)
        return None

    def optical(self, frame: str) -> str:
        """A camera's frame with z forward. Drivers also stamp images with its link, whose x is forward."""
        frame = frame.lstrip("/")
        below = [
            child for child, (parent, _) in self._parents.items() if parent == frame and "optical" in child
        ]
        if "optical" in frame or not (below or frame.endswith("link")):
            return frame
        return below[0] if len(below) == 1 else ""

    def _ancestors(self, frame: str) -> dict[str, Matrix]:
        found: dict[str, Matrix] = {frame: np.eye(4)}
        while frame in self._parents and self._parents[frame][0] not in found:
            parent, parent_from_frame = self._parents[frame]
            found[parent] = parent_from_frame @ found[frame]
            frame = parent
        return found
