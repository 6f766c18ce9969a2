"""What the tests of a body's axes share."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation
from support import Floats

# REP 103's rotation of an optical frame: a roll and a yaw of -90 degrees.
BASE_FROM_OPTICAL = np.eye(4)
BASE_FROM_OPTICAL[:3, :3] = Rotation.from_euler("xyz", [-90, 0, -90], degrees=True).as_matrix()


def mounting() -> Floats:
    """`base_from_camera` for a camera on a mast, which looks down and to the side."""
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", [5, 20, 35], degrees=True).as_matrix()
    pose[:3, 3] = 1.5, -0.6, 2.0
    return pose @ BASE_FROM_OPTICAL


def read_tum(file: Path) -> Floats:
    rows = np.loadtxt(file, ndmin=2)
    poses = np.tile(np.eye(4), (len(rows), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = Rotation.from_quat(rows[:, 4:]).as_matrix(), rows[:, 1:4]
    return poses


def angles_deg(a: Floats, b: Floats) -> Floats:
    """Between unit vectors."""
    return np.degrees(np.arccos(np.clip((a * b).sum(-1), -1, 1)))
