"""Small files that were once misread or refused, after public bug reports. Each has a known right result."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest
import truetrack
from support import NATIVE, Results, Runner, call, check_call, shared

PATH_M = 6.96  # Of the rendered drive that most of them hold.


def files(name: str) -> Path:
    return shared(f"trials/files/{name}")


def path_m(results: Results) -> float:
    return float(np.linalg.norm(np.diff(results.poses[:, :3, 3], axis=0), axis=1).sum())


@pytest.mark.parametrize(
    "name",
    [
        "basalt/calib.json",
        "numpy-matlab/stereo_calibration.npz",
        "oak-d/eeprom.json",
        "oak-d/tilt.yml",
        "stella-vslam/stereo.yaml",
        "vins-fusion/config.yaml",
    ],
)
def test_euroc_s_rig_in_other_tools_files(run: Runner, name: str) -> None:
    results = run(shared("data/euroc_mh01_40"), "--calib", files(name))
    assert path_m(results) == pytest.approx(1.14, abs=0.01)
    summary = results.summary
    assert (summary["calibration"], summary["warnings"]) == (str(files(name)), [])
    assert summary["ate_m"] < 0.003 and summary["used_imu"]


def test_matlab_s_file_says_how_to_export(run: Runner) -> None:
    refusal = run.refusal(shared("data/euroc_mh01_40"), "--calib", files("numpy-matlab/stereoParams.mat"))
    assert "MATLAB" in refusal and "stereoParametersToOpenCV" in refusal


@pytest.mark.parametrize(
    ("name", "calibration", "most_ate_m"),
    [
        ("clock-time-names", [], 0.02),
        ("depthai-camera-info", ["left.yaml", "right.yaml"], 0.02),
        ("depthai-camera-info", ["right.yaml", "left.yaml"], 0.02),
        ("stacked-video", [], None),
        ("zed-disto-sections", [], 0.005),
    ],
)
def test_the_drive_has_its_length(
    run: Runner, name: str, calibration: list[str], most_ate_m: float | None
) -> None:
    results = run(files(name) / "in", *(f"--calib={files(name) / file}" for file in calibration))
    assert path_m(results) == pytest.approx(PATH_M, abs=0.05)
    assert most_ate_m is None or results.summary["ate_m"] < most_ate_m


def test_imu_columns_go_by_their_header(run: Runner, tmp_path: Path) -> None:
    folder = files("imu-columns/in")
    (tmp_path / "usual/imu0").mkdir(parents=True)
    for name in ("left", "right", "calib.txt", "times.txt", "imu0/sensor.yaml"):
        (tmp_path / "usual" / name).symlink_to(folder / name)
    (tmp_path / "usual/imu0/data.csv").symlink_to(files("imu-columns/right-data.csv"))
    results = run(folder)
    assert results.summary["ate_m"] < 0.06 and results.trajectory == run(tmp_path / "usual").trajectory


def test_a_chain_s_later_cameras_are_chosen_by_their_topics(run_packaged: Runner) -> None:
    folder = files("kalibr-cam2-cam3")
    topics = "--left-topic", "/cam2/image_raw", "--right-topic", "/cam3/image_raw"
    results = run_packaged(folder / "drive", "--calib", folder / "camchain.yaml", *topics)
    assert path_m(results) == pytest.approx(2.98, abs=0.03)


def test_an_xml_storage_with_a_sequence(run: Runner) -> None:
    folder = files("opencv-xml-sequence")
    assert run(folder / "in", "--calib", folder / "stereo.xml").summary["lost_frames"] == 0


def test_a_thinned_sequence_is_scored_by_its_numbers(run: Runner) -> None:
    results = run(files("poses-of-a-cut-sequence/in"), "--fps", 5)
    assert results.summary["ate_m"] < 0.05 and "40 rows for 8 frames" in results.stderr


def test_rectified_is_not_ignored(run: Runner) -> None:
    folder = files("rectified-flag-ignored")
    assert "raw images only" in run.refusal(folder / "in", "--calib", folder / "orbslam3.yaml", "--rectified")


def test_a_ros_2_folder_named_like_a_ros_1_bag(run_packaged: Runner) -> None:
    folder = files("ros2-folder-named-bag")
    assert len(run_packaged(folder / "drive.bag", "--calib", folder / "calib.txt").poses) == 2


def test_zed_s_translation_has_stereolabs_signs() -> None:
    rig = truetrack.read_calibration(files("zed-ty-tz-sign/SN1.conf"), size=(960, 600))
    np.testing.assert_allclose(rig.right_from_left[:3, 3], [-0.540, 0.002, 0.005], atol=1e-12)


def mapped(folder: Path) -> np.ndarray:
    return np.array(
        [marker["world_from_marker"] for marker in json.loads((folder / "map.json").read_text())["markers"]]
    )


def test_separate_photographs_of_markers(tmp_path: Path) -> None:
    folder = files("markers-stills")
    done = check_call(
        NATIVE,
        "markers",
        folder / "corners.csv",
        "-o",
        tmp_path,
        "--calib",
        folder / "K.txt",
        "--size-m",
        0.0307,
    )
    assert "separate photographs" in done.stderr and Results(tmp_path).summary["lost_frames"] == 0
    poses = mapped(tmp_path)
    table = np.linalg.svd(poses[:, :3, 3] - poses[:, :3, 3].mean(axis=0))[2][2]
    tilts_deg = np.degrees(np.arccos(np.abs(poses[:, :3, 2] @ table)))
    # The photographs' own calibration leaves about 3°. Taken for a video, they gave 12° to 18°.
    assert len(poses) == 11 and tilts_deg.mean() < 4 and tilts_deg.max() < 6


def test_a_wrong_camera_matrix_for_markers(tmp_path: Path) -> None:
    folder = files("markers-wrong-camera-matrix")
    command = NATIVE, "markers", "-o", tmp_path, "--family", "tag36h11", "--size-m", 0.16, "--fps", 2
    for images, matrix, cause in (
        ("plain", "K_half.txt", "another resolution"),
        ("exif", "K_upright.txt", "EXIF"),
    ):
        done = call(*command, folder / images, "--calib", folder / matrix)
        assert (done.returncode, "[resolution]" in done.stderr, cause in done.stderr) == (2, True, True)
    assert "[resolution]" not in check_call(*command, folder / "plain", "--calib", folder / "K.txt").stderr
    assert mapped(tmp_path)[:, 2, 3].mean() == pytest.approx(1.003, abs=0.01)


def test_kalibr_s_aprilgrid(tmp_path: Path) -> None:
    """Its tags have a border of two bits, and black squares touch their corners."""
    codes = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
    draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker
    board = np.full((480, 640), 255, np.uint8)
    for row, column in np.ndindex(4, 5):
        top, left = 30 + 130 * row, 45 + 130 * column
        board[top : top + 30, left : left + 30] = 0
        if row < 3 and column < 4:
            board[top + 30 : top + 130, left + 30 : left + 130] = draw(
                codes, 4 * row + column, 100, borderBits=2
            )
    matrix = np.array([[600, 0, 399.5], [0, 600, 299.5], [0, 0, 1]])
    np.savetxt(tmp_path / "K.txt", matrix)
    for i in range(6):
        turn = cv2.Rodrigues(np.array([0.25, 0.08 * i - 0.3, 0.1]))[0]
        homography = matrix @ np.c_[turn[:, :2] / 1000, turn @ [-0.32, -0.24, 0] + [0, 0, 0.7]]
        image = cv2.warpPerspective(board, homography, (800, 600), borderValue=200)
        cv2.imwrite(str(tmp_path / f"{i}.pgm"), cv2.GaussianBlur(image, (0, 0), 0.7))
    options = "--calib", tmp_path / "K.txt", "--family", "tag36h11", "--size-m", 0.1
    assert (
        "border of two bits"
        in check_call(NATIVE, "markers", tmp_path, "-o", tmp_path / "out", *options).stderr
    )
    centres = mapped(tmp_path / "out")[:, :3, 3]
    assert len(centres) == 12
    assert np.linalg.norm(centres[11] - centres[0]) == pytest.approx(0.13 * np.hypot(3, 2), rel=0.015)
