"""Accuracy on real recordings with default options, scored by the independent scripts."""

import sys
from pathlib import Path

import numpy as np
import pytest
from support import Results, Runner, check_call, shared, step_errors_m


def drift_percent(recording: Path, results: Results) -> float:
    files = recording / "poses.txt", results.folder / "trajectory.kitti"
    return float(check_call(sys.executable, shared("tools/drift.py"), *files).stdout.split()[0])


def test_kitti_03_drifts_less_than_its_peers(run: Runner) -> None:
    recording = shared("data/kitti_03_0000_0098")
    results = run(recording)
    assert drift_percent(recording, results) <= 0.91
    assert (results.summary["rig"]["verdict"], results.summary["lost_frames"]) == ("ok", 0)


@pytest.mark.parametrize(
    ("condition", "degrees", "verdict"),
    [
        ("const", (), "decalibrated"),
        ("shock", (), "decalibrated"),
        ("vibration", (), "unstable"),
        ("const", (-1, 1, -1), "decalibrated"),
    ],
)
def test_kitti_03_keeps_its_accuracy_when_the_right_camera_turns(
    run: Runner, tmp_path: Path, condition: str, degrees: tuple[float, ...], verdict: str
) -> None:
    turned = tmp_path / "turned"
    clean = shared("data/kitti_03_0000_0098")
    check_call(sys.executable, shared("tools/decalibrate.py"), clean, turned, condition, *degrees)
    results = run(turned)
    assert drift_percent(turned, results) <= 1.5
    assert results.summary["rig"]["verdict"] == verdict


@pytest.mark.parametrize("yaw_deg", [-0.1, 0.1])
def test_kitti_03_keeps_its_scale_under_a_small_constant_yaw(
    run: Runner, tmp_path: Path, yaw_deg: float
) -> None:
    turned = tmp_path / "turned"
    clean = shared("data/kitti_03_0000_0098")
    check_call(sys.executable, shared("tools/decalibrate.py"), clean, turned, "const", 0, yaw_deg, 0)
    assert drift_percent(turned, run(turned)) <= 1.5  # Trusting the rig costs 4 %.


@pytest.mark.parametrize("imu", ["auto", "off"])
def test_euroc_is_within_a_centimetre(run: Runner, imu: str) -> None:
    summary = run(shared("data/euroc_mh01_40"), "--imu", imu).summary
    assert summary["ate_m"] <= 0.01
    assert (summary["rig"]["verdict"], summary["lost_frames"]) == ("ok", 0)


def test_one_poor_frame_does_not_overrule_the_imu(run: Runner, long_drive: Path) -> None:
    # These rendered images are so small that some steps of 1 m are measured 3 to 5 cm off.
    assert step_errors_m(run(long_drive), long_drive).max() < 0.02


# A plain two-frame solver has 2.87, 2.68 and 1.41 %. The last is met too narrowly to be the limit.
@pytest.mark.parametrize(("drive", "limit"), [("0009", 2.87), ("0020", 2.68), ("0027", 1.55)])
def test_another_front_ends_tracks_do_not_diverge(run: Runner, drive: str, limit: float) -> None:
    recording = shared(f"data/tracks_kitti_{drive}")
    assert drift_percent(recording, run(recording)) < limit


@pytest.mark.parametrize(
    "bias", ["sigma-point", "truncated-sigma-point", "monte-carlo", "box", "truncated-box"]
)
def test_every_bias_method_shortens_the_steps_a_little(run: Runner, bias: str) -> None:
    # Depth is convex in the disparity, so noisy points seem too far, and the steps too long.
    options = shared("data/tracks_kitti_0009"), "--max-frames", 100, "--filter", "none"
    plain, corrected = (
        np.linalg.norm(np.diff(run(*options, "--bias", name).poses[:, :3, 3], axis=0), axis=1)
        for name in ("none", bias)
    )
    assert np.mean(corrected < plain) > 0.6
    assert abs(corrected.sum() - plain.sum()) < 0.01 * plain.sum()
