"""An IMU whose rotation and clock are not as calibrated, and what Python sees of the filter."""

import json
import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest
import truetrack
import yaml
from support import NATIVE, Clip, Floats, Runner, check_call, read_poses, shared


def remounted(folder: Path, degrees: tuple[float, ...], late_ms: float) -> tuple[Path, Floats]:
    """EuRoC's clip with its IMU turned and late, and the true rotation from that IMU to the left camera."""
    source = shared("data/euroc_mh01_40/mav0")
    (folder / "imu0").mkdir(parents=True)
    for camera in ("cam0", "cam1"):
        (folder / camera).symlink_to(source / camera)
    shutil.copy(source / "imu0/sensor.yaml", folder / "imu0")
    turn = cv2.Rodrigues(np.radians(degrees))[0]
    rows = [line.split(",") for line in (source / "imu0/data.csv").read_text().splitlines()[1:]]
    with (folder / "imu0/data.csv").open("w") as table:
        for time, *values in rows:
            turned = (np.array(values, float).reshape(2, 3) @ turn.T).ravel()
            print(int(time) + round(late_ms * 1e6), *turned, sep=",", file=table)
    sensor = yaml.safe_load((source / "cam0/sensor.yaml").read_text().replace("%YAML:1.0", ""))
    return folder, np.reshape(sensor["T_BS"]["data"], (4, 4))[:3, :3].T @ turn.T


def test_a_run_finds_a_small_error_and_raises_no_finding(run: Runner, tmp_path: Path) -> None:
    summary = run(remounted(tmp_path / "mav0", (2, -2, 1), 12)[0]).summary
    assert summary["imu"]["rotation_error_deg"] == pytest.approx(3, abs=0.6)
    assert summary["imu"]["time_shift_s"] == pytest.approx(0.012, abs=0.002)
    assert summary["findings"] == []


def test_calibrate_finds_any_mounting_and_writes_it(tmp_path: Path) -> None:
    recording, left_from_imu = remounted(tmp_path / "mav0", (100, -40, 60), 87)
    done = check_call(NATIVE, "calibrate", recording, "-o", tmp_path / "out")
    assert "which is replaced" in done.stdout
    left = yaml.safe_load((tmp_path / "out/camchain.yaml").read_text())["cam0"]
    error = cv2.Rodrigues(np.array(left["T_cam_imu"])[:3, :3] @ left_from_imu.T)[0]
    assert np.degrees(np.linalg.norm(error)) < 1
    assert left["timeshift_cam_imu"] == pytest.approx(0.087, abs=0.002)
    assert json.loads((tmp_path / "out/summary.json").read_text())["imu"]["written"]


def test_python_gets_the_state_the_points_and_a_reset(long_drive: Path) -> None:
    clip, truth = Clip.read(long_drive, 31), read_poses(long_drive / "poses.txt")
    samples = np.loadtxt(long_drive / "imu0/data.csv", delimiter=",")
    rig = truetrack.read_calibration(clip.calib, size=clip.size)
    rig = truetrack.Calibration(rig.left, rig.right, rig.right_from_left, truetrack.ImuCalibration(np.eye(4)))
    odometry = truetrack.Odometry(rig)
    assert odometry.state.imu is None and odometry.points[1].shape == (0, 3)

    def drive() -> Floats:
        for row in samples[samples[:, 0] <= clip.times_ns[30]]:
            odometry.push_imu(int(row[0]), row[1:4], row[4:])
        frames = zip(clip.times_ns[:30], clip.left, clip.right, strict=False)
        return [odometry.push(*frame) for frame in frames][-1].world_from_camera

    last = drive()
    left_from_world = truth[29, :3, :3].T
    velocity = left_from_world @ (truth[30] - truth[28])[:3, 3] / 0.2
    np.testing.assert_allclose(odometry.state.twist[:3], velocity, atol=0.15)
    np.testing.assert_allclose(odometry.state.imu.gravity, left_from_world @ [0, 9.81, 0], atol=0.5)
    step = np.linalg.inv(last) @ odometry.pose_at(clip.times_ns[30])
    np.testing.assert_allclose(step, np.linalg.inv(truth[29]) @ truth[30], atol=0.02)
    ids, positions = odometry.points
    assert len(ids) == len(positions) > 20 and positions[:, 1].max() == pytest.approx(1.65, abs=0.6)
    odometry.reset()
    assert np.array_equal(drive(), last)
