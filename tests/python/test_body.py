"""`run --body`."""

from pathlib import Path

import numpy as np
import truetrack
from scipy.spatial.transform import Rotation
from support import Runner, check_call, shared, steps
from upright import BASE_FROM_OPTICAL, angles_deg, read_tum

FILE = "trajectory_body.tum"


def test_without_an_imu_only_the_axes_change(short_drive: Path, run: Runner) -> None:
    results = run(short_drive, "--body", "--imu", "off")
    body = read_tum(results.folder / FILE)
    assert np.abs(body - BASE_FROM_OPTICAL @ results.poses @ BASE_FROM_OPTICAL.T).max() < 1e-12
    assert body[-1, 0, 3] > 5
    times = [np.loadtxt(results.folder / name)[:, 0] for name in (FILE, "trajectory.tum")]
    assert np.array_equal(*times)

    check_call(run.command, "run", short_drive, "-o", results.folder, "--imu", "off")
    assert not (results.folder / FILE).exists()


def test_with_an_imu_z_is_up_from_the_first_frame(tmp_path: Path) -> None:
    clip = shared("data/euroc_mh01_40")
    truetrack.run(clip, tmp_path, body=True)
    body, camera = read_tum(tmp_path / FILE), read_tum(tmp_path / "trajectory.tum")
    assert np.abs(steps(body) - BASE_FROM_OPTICAL @ steps(camera) @ BASE_FROM_OPTICAL.T).max() < 1e-9
    assert np.abs(body[0, :3, 3]).max() == 0
    assert abs(Rotation.from_matrix(body[0, :3, :3]).as_euler("ZYX")[0]) < 1e-9

    true_up = (read_tum(tmp_path / "ground_truth.tum") @ BASE_FROM_OPTICAL.T)[:, 2, :3]
    assert angles_deg(true_up, np.array([0, 0, 1])).min() > 10
    assert angles_deg(body[:, 2, :3], true_up).max() < 1.5
