"""`truetrack calibrate` on real recordings, with its files read back by the libraries of other tools."""

import json
import shutil
import sys
import warnings
from pathlib import Path

import cv2
import numpy as np
import pytest
import truetrack
import yaml
from bag_writer import BagWriter
from support import NATIVE, Clip, Floats, Runner, call, check_call, shared

TURN_DEG = (3, -3, 3)


def errors_deg_and_mm(folder: Path, truth: Floats) -> tuple[float, float]:
    found = np.array(json.loads((folder / "summary.json").read_text())["right_from_left"])
    error = found @ np.linalg.inv(truth)
    turn = cv2.Rodrigues(error[:3, :3])[0]
    return float(np.degrees(np.linalg.norm(turn))), 1000 * float(np.linalg.norm(error[:3, 3]))


def euroc_sensors() -> list[dict]:
    files = (shared(f"data/euroc_mh01_40/mav0/cam{i}/sensor.yaml") for i in (0, 1))
    return [yaml.safe_load(file.read_text().replace("%YAML:1.0", "")) for file in files]


def euroc_rig() -> Floats:
    left, right = (np.reshape(sensor["T_BS"]["data"], (4, 4)) for sensor in euroc_sensors())
    return np.linalg.inv(right) @ left


def test_a_turned_kitti_rig_is_found_and_drives_straight_again(run: Runner, tmp_path: Path) -> None:
    clean, turned, out = shared("data/kitti_03_0000_0098"), tmp_path / "turned", tmp_path / "out"
    check_call(sys.executable, shared("tools/decalibrate.py"), clean, turned, "const", *TURN_DEG)
    done = check_call(NATIVE, "calibrate", turned, "-o", out)
    assert "warning" not in done.stderr
    assert all(word in done.stdout for word in ("change", "deviation", "px before", "which was enough"))
    truth = np.eye(4)
    truth[:3, :3] = cv2.Rodrigues(np.radians(TURN_DEG))[0]
    assert errors_deg_and_mm(out, truth)[0] < 0.05

    def drift(recording: Path, *options: object) -> float:
        files = (
            clean / "poses.txt",
            run(recording, "--filter", "lg-ekf", *options).folder / "trajectory.kitti",
        )
        return float(check_call(sys.executable, shared("tools/drift.py"), *files).stdout.split()[0])

    assert drift(turned, "--calib", out / "camchain.yaml") < 1.5 * drift(clean)
    picture = cv2.imread(str(out / "rectified.png"))
    before, after = np.split(picture[:, 2 * picture.shape[1] // 3 :].max(axis=2) > 0, 2)
    assert after.mean() > 1.5 * before.mean(), "the depth map is denser with the new rig"


def test_a_knock_in_yaw_after_the_estimate_is_good_enough_is_noticed(tmp_path: Path) -> None:
    clean, turned, out = shared("data/kitti_03_0000_0098"), tmp_path / "turned", tmp_path / "out"
    check_call(sys.executable, shared("tools/decalibrate.py"), clean, turned, "shock", 0, 0.2, 0)
    assert "the rig moved" in check_call(NATIVE, "calibrate", turned, "-o", out).stderr
    truth = np.eye(4)
    truth[:3, :3] = cv2.Rodrigues(np.radians([0, 0.2, 0]))[0]
    assert errors_deg_and_mm(out, truth)[0] < 0.05


def test_euroc_needs_only_intrinsics_and_its_files_are_read_back(run: Runner, tmp_path: Path) -> None:
    recording, out = shared("data/euroc_mh01_40"), tmp_path / "out"
    keys = "camera_model", "intrinsics", "resolution", "distortion_model", "distortion_coefficients"
    lenses = tmp_path / "lenses.yaml"
    cameras = {f"cam{i}": {key: sensor[key] for key in keys} for i, sensor in enumerate(euroc_sensors())}
    lenses.write_text(yaml.safe_dump(cameras))
    command = NATIVE, "calibrate", recording, "-o", out, "--calib", lenses
    refused = call(*command)
    assert (refused.returncode, "--baseline-m" in refused.stderr) == (2, True)
    check_call(*command, "--baseline-m", np.linalg.norm(euroc_rig()[:3, 3]))
    degrees, mm = errors_deg_and_mm(out, euroc_rig())
    assert (degrees < 0.1, mm < 2) == (True, True), (degrees, mm)
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["change"], summary["rectification_error_px"]["before"]) == (None, None)
    rig = np.array(summary["right_from_left"])

    chain = yaml.safe_load((out / "camchain.yaml").read_text())
    assert list(chain) == ["cam0", "cam1"]
    assert chain["cam1"]["T_cn_cnm1"] == rig.tolist()
    assert chain["cam1"]["distortion_coeffs"] == cameras["cam1"]["distortion_coefficients"]
    assert np.allclose(rig @ chain["cam0"]["T_cam_imu"], chain["cam1"]["T_cam_imu"])

    for_open_vins = cv2.FileStorage(str(out / "camchain.yaml"), cv2.FILE_STORAGE_READ)
    rows = for_open_vins.getNode("cam1").getNode("T_cam_imu")
    assert [[rows.at(i).at(j).real() for j in range(4)] for i in range(4)] == chain["cam1"]["T_cam_imu"]
    assert for_open_vins.getNode("cam0").getNode("distortion_model").string() == "radtan"

    storage = cv2.FileStorage(str(out / "opencv.yml"), cv2.FILE_STORAGE_READ)
    assert np.allclose(np.hstack([storage.getNode(key).mat() for key in "RT"]), rig[:3])

    # As image_proc would, the two camera_info files put a point on one row, at the disparity of its depth.
    point, pixels = np.array([0.3, -0.2, 2, 1]), []
    for name, seen in (("left", point), ("right", rig @ point)):
        info = yaml.safe_load((out / f"{name}.yaml").read_text())
        k, d, r, p = (np.reshape(m["data"], (m["rows"], m["cols"])) for m in info.values() if type(m) is dict)
        raw = cv2.projectPoints(seen[None, :3], np.zeros(3), np.zeros(3), k, d)[0]
        pixels.append(cv2.undistortPoints(raw, k, d, R=r, P=p).ravel())
    assert pixels[0] - pixels[1] == pytest.approx([-p[0, 3] / (r @ seen[:3])[2], 0], abs=0.01)

    for files in (["camchain.yaml"], ["left.yaml", "right.yaml"], ["opencv.yml"]):
        results = run(recording, *(f"--calib={out / file}" for file in files))
        assert (results.summary["rig"]["verdict"], results.summary["ate_m"] < 0.01) == ("ok", True)

    written = {file: file.read_bytes() for file in out.iterdir()}
    again = call(NATIVE, "calibrate", recording, "-o", out, "--calib", out / "camchain.yaml")
    assert (again.returncode, "the input is never changed" in again.stderr) == (2, True)
    assert written == {file: file.read_bytes() for file in out.iterdir()}


@pytest.mark.parametrize("model", ["equidistant", "eucm"])
def test_a_bag_of_fisheye_images_from_python(model: str, tmp_path: Path) -> None:
    """EuRoC's images are warped into a fisheye's, whose right camera is turned by a degree."""
    recording, writer, records = shared("data/euroc_mh01_40/mav0"), BagWriter("mcap"), []
    turn = np.eye(4)
    turn[:3, :3] = cv2.Rodrigues(np.radians([0.6, -0.6, 0.6]))[0]
    m = (np.dstack(np.mgrid[:480, :752][::-1]) - [376, 240]) / 520
    r = np.linalg.norm(m, axis=2, keepdims=True)
    # With alpha = 0.5 and beta = 1, the extended unified model is the stereographic projection.
    angle = r if model == "equidistant" else 2 * np.arctan(r / 2)
    rays = np.dstack([m * np.tan(angle) / np.maximum(r, 1e-9), np.ones_like(r)]).reshape(-1, 3)
    for i, sensor in enumerate(euroc_sensors()):
        fx, fy, cx, cy = sensor["intrinsics"]
        lens = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]]), np.array(sensor["distortion_coefficients"])
        pixels = cv2.projectPoints(
            rays @ (turn[:3, :3] if i else np.eye(3)), np.zeros(3), np.zeros(3), *lens
        )[0]
        for file in sorted((recording / f"cam{i}/data").iterdir()):
            image = cv2.remap(
                cv2.imread(str(file), 0),
                pixels.reshape(480, 752, 2).astype(np.float32),
                None,
                cv2.INTER_CUBIC,
            )
            records.append((f"/fisheye{i + 1}/image_raw", writer.image(int(file.stem), image)))
    camera = {"intrinsics": [520, 520, 376, 240], "resolution": [752, 480]}
    if model == "eucm":
        camera |= {"camera_model": model, "intrinsics": [0.5, 1, *camera["intrinsics"]]}
    else:
        camera |= {"distortion_model": model, "distortion_coeffs": [0, 0, 0, 0]}
    (tmp_path / "old.json").write_text(
        json.dumps({"cam0": camera, "cam1": camera | {"T_cn_cnm1": euroc_rig().tolist()}})
    )

    out = tmp_path / "out"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        summary = truetrack.calibrate(writer.write(tmp_path, records), out, calib=tmp_path / "old.json")
    assert ["lack this lens model" in str(one.message) for one in caught] == [True] * (model == "eucm")
    assert summary == json.loads((out / "summary.json").read_text())
    degrees, mm = errors_deg_and_mm(out, turn @ euroc_rig())
    assert (degrees < 0.1, mm < 2) == (True, True), (degrees, mm)
    chain = yaml.safe_load((out / "camchain.yaml").read_text())
    assert (chain["cam1"]["rostopic"], chain["cam1"]["intrinsics"]) == (
        "/fisheye2/image_raw",
        camera["intrinsics"],
    )
    assert yaml.safe_load((out / "left.yaml").read_text())["distortion_model"] == "equidistant"


def test_other_files_are_not_overwritten(copy: Path, tmp_path: Path) -> None:
    assert "the recording's folder" in call(NATIVE, "calibrate", copy, "-o", copy).stderr
    (tmp_path / "summary.json").write_text("{}")
    done = call(NATIVE, "calibrate", copy, "-o", tmp_path)
    assert (done.returncode, "would be overwritten" in done.stderr) == (2, True)


def test_a_rig_that_stands_still_gets_advice_and_no_files(clip: Clip, copy: Path, tmp_path: Path) -> None:
    for file in copy.glob("image_?/*.png"):
        shutil.copyfile(clip.folder / file.parent.name / "000000.png", file)
    done = call(NATIVE, "calibrate", copy, "-o", tmp_path / "out")
    assert (done.returncode, done.stdout) == (1, "")
    assert f"{copy}: too little motion. Record " in done.stderr
    assert not (tmp_path / "out").exists()


def test_tracks_are_refused(tmp_path: Path) -> None:
    done = call(NATIVE, "calibrate", shared("data/tracks_kitti_0009"), "-o", tmp_path)
    assert (done.returncode, "needs images" in done.stderr) == (2, True)
