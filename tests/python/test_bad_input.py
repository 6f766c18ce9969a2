"""Each fault is named, with its file and its fix."""

import shutil
import struct
import zlib
from pathlib import Path

import cv2
import numpy as np
import pytest
from support import Clip, Results, Runner, shared, write_projections, write_video


def swap_names(a: Path, b: Path) -> None:
    spare = a.rename(a.with_name("spare"))
    b.rename(a)
    spare.rename(b)


def test_no_folder_no_frames_and_no_calibration(copy: Path, run: Runner, tmp_path: Path) -> None:
    assert "absent: no such file or folder" in run.refusal(tmp_path / "absent")
    (tmp_path / "empty").mkdir()
    assert "empty: no frames found" in run.refusal(tmp_path / "empty")
    (copy / "calib.txt").unlink()
    assert "copy: no calibration found. Give it with --calib" in run.refusal(copy)
    shutil.rmtree(copy / "image_1")
    assert "there is image_0/ but no image_1/" in run.refusal(copy)


def test_swapped_cameras(copy: Path, reference: Results, run: Runner) -> None:
    swap_names(copy / "image_0", copy / "image_1")
    assert "the cameras are swapped" in run.refusal(copy)
    assert run(copy, "--swap-cameras").trajectory == reference.trajectory


@pytest.mark.parametrize(
    "name", ["euroc_mh01_40", "tumvi_room1_3", "kitti_03_0000_0098", "tracks_kitti_0027"]
)
def test_real_cameras_are_called_swapped_only_when_they_are(run: Runner, name: str) -> None:
    assert run(shared(f"data/{name}"), "--max-frames", 1).summary["warnings"] == []
    assert "the cameras are swapped" in run.refusal(shared(f"data/{name}"), "--swap-cameras")


@pytest.mark.parametrize(
    ("factor", "message"),
    [(0, "baseline is zero"), (-1, "baseline is negative"), (1000, "looks like millimetres")],
)
def test_wrong_baselines(clip: Clip, copy: Path, run: Runner, factor: float, message: str) -> None:
    write_projections(copy / "calib.txt", [matrix * [1, 1, 1, factor] for matrix in clip.projections])
    refusal = run.refusal(copy)
    assert "calib.txt" in refusal and message in refusal


def test_a_given_baseline_mends_millimetres(clip: Clip, copy: Path, reference: Results, run: Runner) -> None:
    write_projections(copy / "calib.txt", [matrix * [1, 1, 1, 1000] for matrix in clip.projections])
    baseline = -clip.projections[1][0, 3] / clip.projections[1][0, 0]
    np.testing.assert_allclose(run(copy, "--baseline-m", baseline).poses, reference.poses, atol=1e-6)


@pytest.mark.parametrize("scale", [0.5, 2])
def test_a_calibration_for_another_resolution(clip: Clip, copy: Path, run: Runner, scale: float) -> None:
    write_projections(copy / "calib.txt", [matrix * [[scale], [scale], [1]] for matrix in clip.projections])
    assert "[resolution] the calibration is for another resolution" in run.refusal(copy)


@pytest.mark.parametrize("scales", [(1.25, 1.25), (0.8, 0.8), (0.75, 1)])
def test_a_calibration_that_is_perhaps_for_another_resolution(
    clip: Clip, copy: Path, run: Runner, scales: tuple[float, float]
) -> None:
    write_projections(copy / "calib.txt", [np.diag([*scales, 1]) @ matrix for matrix in clip.projections])
    assert run(copy).stderr.count("[resolution]") == 1


def test_one_camera_s_video_is_not_cut_in_two(clip: Clip, run: Runner, tmp_path: Path) -> None:
    write_video(tmp_path / "left.mkv", clip.left[:2], 10)
    refusal = run.refusal(tmp_path / "left.mkv", "--calib", clip.calib)
    assert "[resolution]" in refusal and "only one camera" in refusal


def test_a_calibration_of_images_that_their_exif_tag_had_turned(
    clip: Clip, run: Runner, tmp_path: Path
) -> None:
    def tagged(orientation: int) -> Path:
        exif = b"Exif\0\0II*\0" + struct.pack("<IHHHIII", 8, 1, 0x112, 3, 1, orientation, 0)
        for side, image in (("left", clip.left[0]), ("right", clip.right[0])):
            jpeg = cv2.imencode(".jpg", image)[1].tobytes()
            (tmp_path / side).mkdir(exist_ok=True)
            (tmp_path / side / "0.jpg").write_bytes(
                jpeg[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + jpeg[2:]
            )
        return tmp_path

    assert "EXIF" not in run(tagged(6), "--calib", clip.calib).stderr
    assert cv2.imread(str(tmp_path / "left/0.jpg"), 0).shape == clip.size
    turned = [matrix.copy() for matrix in clip.projections]
    for matrix in turned:
        matrix[:2, 2] = matrix[1::-1, 2].copy()
    refusal = run.refusal(tmp_path, "--calib", write_projections(tmp_path / "turned.txt", turned))
    assert "[resolution]" in refusal and "EXIF orientation" in refusal
    assert run(tagged(3), "--calib", clip.calib).stderr.count("EXIF orientation") == 1


def test_the_advice_for_a_baseline_offers_centimetres_too(clip: Clip, copy: Path, run: Runner) -> None:
    left = clip.projections[0]
    write_projections(copy / "calib.txt", [left, left[:, :3] @ np.c_[np.eye(3), [-7.5, 0, 0]]])
    assert "--baseline-m 0.075 if in centimetres" in run.refusal(copy)


@pytest.mark.parametrize(
    ("name", "line", "text", "message"),
    [
        ("times.txt", 7, "", "7 times for 8 frames"),
        ("times.txt", 2, "0,2", "line 3"),
        ("poses.txt", 7, "", "more frames than its 7 poses"),
        ("poses.txt", 3, "1 2 3", "line 4"),
        ("poses.txt", 3, "1 " * 12, "line 4: the rotation is not valid"),
        ("calib.txt", 1, "P1: 700 0 nan", "P1 holds"),
    ],
)
def test_faults_in_text(copy: Path, run: Runner, name: str, line: int, text: str, message: str) -> None:
    lines = (copy / name).read_text().splitlines()
    lines[line] = text
    (copy / name).write_text("\n".join(lines))
    refusal = run.refusal(copy)
    assert name in refusal and message in refusal


@pytest.mark.parametrize("time", ["0", "0.3", "0.05", "1700000000"])
def test_one_bad_time_is_replaced(copy: Path, reference: Results, run: Runner, time: str) -> None:
    lines = (copy / "times.txt").read_text().splitlines()
    (copy / "times.txt").write_text("\n".join([*lines[:4], time, *lines[5:]]))
    results = run(copy)
    assert "times.txt: line 5: time stands still or is out of line" in results.stderr
    assert results.trajectory == reference.trajectory


@pytest.mark.parametrize(
    ("times", "message"),
    [("5 6 7 8 1 2 3 4", "line 5: time runs backwards"), ("1 1 1 2 2 2 3 3", "line 2: time stands still")],
)
def test_many_bad_times_are_refused(copy: Path, run: Runner, times: str, message: str) -> None:
    (copy / "times.txt").write_text(times.replace(" ", "\n"))
    assert message in run.refusal(copy)


def test_nothing_that_is_given_is_dropped_without_a_word(copy: Path, run: Runner, tmp_path: Path) -> None:
    (tmp_path / "rig.yaml").write_text("lens_a: [1, 2]\nR: [0, 0, 0]\nT: [-0.1, 0, 0]\n")
    assert "rig.yaml: no camera matrix was found" in run.refusal(copy, "--calib", tmp_path / "rig.yaml")
    noise = (
        f"{sensor}_{kind}: 0.01\n"
        for sensor in ("gyroscope", "accelerometer")
        for kind in ("noise_density", "random_walk")
    )
    (tmp_path / "imu.yaml").write_text("".join(noise))
    files = (f"--calib={file}" for file in (copy / "calib.txt", tmp_path / "rig.yaml", tmp_path / "imu.yaml"))
    warnings = run(copy, "--fps", 30, "--imu-topic", "/imu", *files).stderr
    for unused in ("--fps is", "--imu-topic is", "rig.yaml: it is", "imu.yaml: it is"):
        assert f"{unused} not used" in warnings


def test_an_inverted_mask_is_named(clip: Clip, copy: Path, run: Runner) -> None:
    mask = np.zeros_like(clip.left[0])
    mask[-len(mask) // 5 :] = 255
    cv2.imwrite(str(copy / "mask.png"), mask)
    assert run(copy).stderr.count("[mask] the mask hides 80 %") == 1
    cv2.imwrite(str(copy / "mask.png"), 255 - mask)
    assert "[mask]" not in run(copy).stderr


def test_bad_images_are_coasted_over_and_keep_their_lines(
    clip: Clip, copy: Path, reference: Results, run: Runner
) -> None:
    left, right = (sorted((copy / name).iterdir()) for name in ("image_0", "image_1"))
    left[3].unlink()
    right[3].unlink()
    right[5].write_bytes(right[5].read_bytes()[:-999])
    cv2.imwrite(str(left[6]), clip.left[6][::2])
    results = run(copy)
    assert results.summary["missing_images"] == 4 and results.summary["lost_frames"] >= 1
    for part in (
        "no image with the number 3",
        f"{right[5].name}: the PNG is damaged",
        f"{left[6].name}: the image is",
    ):
        assert part in results.stderr
    step = np.linalg.norm(reference.poses[1, :3, 3])
    np.testing.assert_allclose(results.poses, reference.poses, atol=step / 4)


def test_files_that_were_found_but_are_of_no_use(copy: Path, run: Runner) -> None:
    (copy / "poses.txt").write_text("1700000000 0 0 0 0 0 0 1")
    assert "the ground truth has no pose at the time of any frame" in run(copy).stderr
    (copy / "calib.txt").unlink()
    (copy / "rig.yaml").write_text("cam0: [")
    assert "rig.yaml: line 2: not valid YAML" in run.refusal(copy)


def huge_png() -> bytes:
    header = b"IHDR" + struct.pack(">IIBBBBB", 16000, 16000, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n\0\0\0\r" + header + struct.pack(">I", zlib.crc32(header))


@pytest.mark.parametrize(
    ("name", "data"), [("0.png", huge_png()), ("0.pgm", b"P5 16000 16000 255\n\0\0")], ids=["png", "pgm"]
)
def test_an_image_above_the_limit_is_refused_by_its_header(
    run: Runner, tmp_path: Path, name: str, data: bytes
) -> None:
    for side in ("left", "right"):
        (tmp_path / "huge" / side).mkdir(parents=True)
        (tmp_path / "huge" / side / name).write_bytes(data)
    assert "64 megapixels" in run.refusal(tmp_path / "huge")


def test_the_native_command_says_how_to_read_bags(run: Runner, tmp_path: Path) -> None:
    (tmp_path / "drive.bag").touch()
    assert "pip install" in run.refusal(tmp_path / "drive.bag")
