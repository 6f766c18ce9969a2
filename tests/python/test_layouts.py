"""The same frames in other forms give the same trajectory."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import pytest
from support import (
    Clip,
    Image,
    Results,
    Runner,
    read_poses,
    shared,
    spaced,
    write_images,
    write_projections,
    write_video,
)

UNIX_NS = 1_700_000_000 * 10**9


def write_folders(
    folder: Path, clip: Clip, names: list[str], convert: Callable[[Image], Image] = np.copy
) -> Path:
    write_images(folder / "Left", names, [convert(image) for image in clip.left])
    write_images(folder / "Right", names, [convert(image) for image in clip.right])
    shutil.copy(clip.calib, folder)
    return folder


@pytest.mark.parametrize(
    ("extension", "convert"),
    [
        ("PNG", lambda image: np.dstack([image] * 3)),
        ("png", lambda image: image.astype(np.uint16) * 257),
        ("pgm", lambda image: image.astype(np.uint16) * 4),
        ("TIFF", lambda image: image.astype(np.uint16) * 16),
        ("bmp", np.copy),
    ],
    ids=["colour", "16-bit", "10-bit", "12-bit", "bmp"],
)
def test_image_formats_in_natural_order_among_strays(
    clip: Clip,
    reference: Results,
    run: Runner,
    tmp_path: Path,
    extension: str,
    convert: Callable[[Image], Image],
) -> None:
    names = [f"frame {7 + i}.{extension}" for i in range(len(clip.left))]
    folder = write_folders(tmp_path / "Überfahrt à côté", clip, names, convert)
    for stray in ("Thumbs.db", f"._frame 8.{extension}", f"frame 9 (copy).{extension}", "preview.png"):
        (folder / "Left" / stray).write_bytes(b"not an image")
    results = run(folder, "--fps", 10)
    assert results.trajectory == reference.trajectory
    assert "left out 2" in results.stderr


def test_jpegs_give_nearly_the_same_and_one_cut_short_is_named(
    clip: Clip, reference: Results, run: Runner, tmp_path: Path
) -> None:
    folder = write_folders(tmp_path / "jpeg", clip, [f"{i}.JPG" for i in range(len(clip.left))])
    np.testing.assert_allclose(run(folder).poses, reference.poses, atol=0.05)
    file = folder / "Right/4.JPG"
    file.write_bytes(file.read_bytes()[:20_000])
    assert "4.JPG: the JPEG is cut short" in run(folder).stderr


def test_names_that_are_times_are_paired_by_time(
    clip: Clip, reference: Results, run: Runner, tmp_path: Path
) -> None:
    folder = tmp_path / "stamped"
    write_images(folder / "left", [f"{UNIX_NS + time}.png" for time in clip.times_ns], clip.left)
    late = [-(10**8), *clip.times_ns]  # The right camera started first, and its clock is 0.3 ms ahead.
    write_images(
        folder / "right", [f"{UNIX_NS + time + 300_000}.png" for time in late], clip.right[:1] + clip.right
    )
    results = run(folder, "--calib", clip.calib)
    assert results.trajectory == reference.trajectory
    assert "left out 1 image before the first" in results.stderr
    assert (results.folder / "trajectory.tum").read_text().startswith("1700000000.000000000 0 0 0 0 0 0 1\n")


def write_named(folder: Path, clip: Clip, left: str, right: str) -> Path:
    for pattern, images in ((left, clip.left), (right, clip.right)):
        for i, image in enumerate(images):
            file = folder / pattern.format(i)
            file.parent.mkdir(parents=True, exist_ok=True)
            cv2.imwrite(str(file), image)
    return Path(shutil.copy(clip.calib, folder)).parent


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("image_left/{:06}_left.pgm", "image_right/{:06}_right.pgm"),
        ("left_images/color-left-{}.pgm", "right_images/color-right-{}.pgm"),
        ("segment_3/image_00/{}.pgm", "segment_3/image_01/{}.pgm"),
        ("image_00/{}.pgm", "image_01/{}.pgm"),
        ("imgL/{}.pgm", "imgR/{}.pgm"),
        ("Camera 1/{}.pgm", "Camera 2/{}.pgm"),
        ("cam0/data/{}_cam0.pgm", "cam1/data/{}_cam1.pgm"),
        ("images/image_0/{}.pgm", "images/image_1/{}.pgm"),
        ("drive/I1_{:06}.pgm", "drive/I2_{:06}.pgm"),
        ("left{:04}.pgm", "right{:04}.pgm"),
        ("{}_L.pgm", "{}_R.pgm"),
        ("{:03}_0.pgm", "{:03}_1.pgm"),
    ],
)
def test_cameras_are_found_by_their_names(
    clip: Clip, reference: Results, run: Runner, tmp_path: Path, left: str, right: str
) -> None:
    folder = write_named(tmp_path / "in", clip, left, right)
    for side in ("left", "right"):
        write_images(folder / f"depth_{side}", ["0.pgm", "1.pgm"], clip.left[:2])
    assert run(folder, "--fps", 10).trajectory == reference.trajectory


def test_an_unclear_pair_is_chosen_with_left_and_right(
    clip: Clip, reference: Results, run: Runner, tmp_path: Path
) -> None:
    folder = write_named(tmp_path / "in", clip, "front_left/{}.pgm", "front_right/{}.pgm")
    write_named(folder, clip, "rear_left/a{}.pgm", "rear_right/{}.pgm")
    assert "front_left and front_right, or rear_left and rear_right. Choose with --left" in run.refusal(
        folder
    )
    assert "only one of --left and --right" in run.refusal(folder, "--left", "front_left")
    assert "no image matches" in run.refusal(folder, "--left", "front_left", "--right", "b*.pgm")
    chosen = run(folder, "--left", "rear_left/a%d.pgm", "--right", folder / "front_right", "--fps", 10)
    assert chosen.trajectory == reference.trajectory
    assert run(folder, "--config", chosen.folder / "config.yaml").trajectory == reference.trajectory
    assert "\nleft:" not in (reference.folder / "config.yaml").read_text()


def test_euroc_s_cameras_under_other_names(run: Runner, tmp_path: Path) -> None:
    source = shared("data/euroc_mh01_40/mav0")
    (tmp_path / "in").mkdir()
    for old, new in (("cam0", "cam2"), ("cam1", "cam3"), ("imu0", "imu0")):
        (tmp_path / "in" / new).symlink_to(source / old)
    expected = run(source, "--max-frames", 4).trajectory
    assert (
        run(tmp_path / "in", "--left", "cam2/", "--right", "cam3", "--max-frames", 4).trajectory == expected
    )
    (tmp_path / "in/cam3").rename(tmp_path / "in/camR")
    (tmp_path / "in/cam2").rename(tmp_path / "in/camL")
    assert run(tmp_path / "in", "--max-frames", 4).trajectory == expected


def test_tum_vi_s_dso_folder_has_its_frames_one_level_down(run: Runner, tmp_path: Path) -> None:
    source, dso = shared("data/tumvi_room1_3"), tmp_path / "dso"
    for camera in ("cam0", "cam1"):
        write_images(dso / camera, ["vignette.png"], [np.full((1024, 1024), 200, np.uint8)])
        (dso / camera / "images").symlink_to(source / "mav0" / camera / "data")
    for file in (source / "dso").iterdir():
        (dso / file.name).symlink_to(file)
    samples = (source / "mav0/imu0/data.csv").read_text().split("\n", 1)[1].replace(",", " ")
    (dso / "imu.txt").write_text("# timestamp[ns] w.x w.y w.z a.x a.y a.z\n" + samples)
    (dso / "gt_imu.csv").symlink_to(source / "mav0/mocap0/data.csv")
    results, expected = run(dso), run(source)
    assert (results.trajectory, results.summary["ate_m"]) == (expected.trajectory, expected.summary["ate_m"])


@pytest.mark.parametrize("first_number", [0, 1])
def test_a_cut_sequence_takes_its_own_rows(
    clip: Clip, run: Runner, tmp_path: Path, first_number: int
) -> None:
    numbers = [3, 5, 7]
    for side, images in (("left", clip.left), ("right", clip.right)):
        write_images(
            tmp_path / "in" / side, [f"{i + first_number}.pgm" for i in numbers], [images[i] for i in numbers]
        )
    shutil.copy(clip.folder / "poses.txt", tmp_path / "in")
    results = run(tmp_path / "in", "--calib", clip.calib, "--fps", 5)
    truth = np.loadtxt(results.folder / "ground_truth.tum")[:, 1:4]
    np.testing.assert_allclose(truth, read_poses(clip.folder / "poses.txt")[numbers, :3, 3], atol=1e-6)


def test_timed_poses_go_by_their_header(copy: Path, reference: Results, run: Runner) -> None:
    time, x, y, z, *quaternion = np.loadtxt(reference.folder / "ground_truth.tum").T
    (copy / "poses.txt").unlink()
    columns = np.c_[quaternion[3], np.transpose(quaternion[:3]), 1000 * time, 100 * x, 100 * y, 100 * z, time]
    np.savetxt(
        copy / "groundtruth.txt",
        columns,
        "%.9f",
        ",",
        header="qw,qx,qy,qz,time [ms],x [cm],y [cm],z [cm],note",
    )
    np.testing.assert_allclose(
        *(np.loadtxt(one.folder / "ground_truth.tum") for one in (run(copy), reference)), atol=1e-6
    )


@pytest.mark.parametrize(("offset", "gain", "stuck"), [(22000, 3, 22000), (0, 16, 65535), (7000, 5, 16383)])
def test_16_bits_keep_their_contrast(
    clip: Clip, reference: Results, run: Runner, tmp_path: Path, offset: int, gain: int, stuck: int
) -> None:
    def convert(image: Image) -> np.ndarray:
        wide = offset + gain * image.astype(np.uint16)
        wide[100, 200], wide[0], wide[:, :8] = stuck, 60000, 0  # A row of telemetry, and a black border.
        return wide

    results = run(write_folders(tmp_path / "in", clip, [f"{i}.pgm" for i in range(len(clip.left))], convert))
    np.testing.assert_allclose(results.poses, reference.poses, atol=0.02)
    assert results.summary["lost_frames"] == 0


@pytest.mark.parametrize(
    ("model", "own"), [("ds", [-0.2, 0.6]), ("eucm", [0.6, 1.1]), ("omni", [1.6])], ids=["ds", "eucm", "omni"]
)
def test_the_drive_through_a_wide_lens(
    clip: Clip, reference: Results, run: Runner, tmp_path: Path, model: str, own: list[float]
) -> None:
    """The images are warped by the closed-form inverses in Usenko et al. 2018."""
    matrix, (width, height) = clip.projections[0], clip.size
    focal = matrix[0, 0] * (1 if model == "eucm" else 1 + own[0]) * 1.2
    m = (np.mgrid[:height, :width][::-1] - matrix[:2, 2, None, None]) / focal
    r2 = (m**2).sum(axis=0)
    xi, alpha, beta = {"ds": (*own, 1), "eucm": (0, *own), "omni": (*own, 0, 1)}[model]
    z = (1 - beta * alpha**2 * r2) / (alpha * np.sqrt(1 - (2 * alpha - 1) * beta * r2) + 1 - alpha)
    scale = (z * xi + np.sqrt(z**2 + (1 - xi**2) * r2)) / (z**2 + r2)
    maps = (matrix[0, 0] * scale * m / (scale * z - xi) + matrix[:2, 2, None, None]).astype(np.float32)
    names = [f"{i}.pgm" for i in range(len(clip.left))]
    folder = write_folders(
        tmp_path / "in", clip, names, lambda image: cv2.remap(image, *maps, cv2.INTER_CUBIC)
    )
    lens = {
        "camera_model": model,
        "intrinsics": [*own, focal, focal, *matrix[:2, 2]],
        "resolution": clip.size,
    }
    rig = np.eye(4)
    rig[0, 3] = clip.projections[1][0, 3] / matrix[0, 0]
    (tmp_path / "chain.json").write_text(
        json.dumps({"cam0": lens, "cam1": lens | {"T_cn_cnm1": rig.tolist()}})
    )
    np.testing.assert_allclose(
        run(folder, "--calib", tmp_path / "chain.json").poses, reference.poses, atol=0.03
    )


@pytest.mark.parametrize(("axis", "layout"), [(0, "stacked"), (1, "side-by-side")])
def test_joined_frames_are_halved_as_the_calibration_says(
    clip: Clip, reference: Results, run: Runner, tmp_path: Path, axis: int, layout: str
) -> None:
    joined = [np.concatenate(pair, axis) for pair in zip(clip.left, clip.right, strict=True)]
    write_video(tmp_path / "both.mkv", joined, 10)
    write_images(tmp_path / "both", [f"{i}.pgm" for i in range(len(joined))], joined)
    for name, kind in (("both.mkv", "video"), ("both", "images")):
        results = run(tmp_path / name, "--calib", clip.calib)
        assert (results.trajectory, results.summary["layout"]) == (reference.trajectory, f"{layout} {kind}")


def test_two_videos(clip: Clip, reference: Results, run: Runner, tmp_path: Path) -> None:
    (tmp_path / "apart").mkdir()
    write_video(tmp_path / "apart/cam_left.avi", clip.left, 25)
    write_video(tmp_path / "apart/cam_right.avi", clip.right, 25)
    assert run(tmp_path / "apart", "--calib", clip.calib, "--fps", 10).trajectory == reference.trajectory
    options = tmp_path / "apart", "--calib", clip.calib, "--fps", 10
    (tmp_path / "apart/cam_left.avi").rename(tmp_path / "apart/cam1.avi")
    (tmp_path / "apart/cam_right.avi").rename(tmp_path / "apart/cam2.avi")
    assert run(*options).trajectory == reference.trajectory
    (tmp_path / "apart/cam1.avi").rename(tmp_path / "apart/port.avi")
    assert "--left and --right" in run.refusal(*options)
    assert run(*options, "--left", "port.avi", "--right", "cam2.avi").trajectory == reference.trajectory


def test_kitti_colour_takes_its_own_projections_and_the_dataset_s_poses(
    clip: Clip, reference: Results, run: Runner, tmp_path: Path
) -> None:
    folder = tmp_path / "sequences/07"
    shutil.copytree(clip.folder / "image_0", folder / "image_2")
    shutil.copytree(clip.folder / "image_1", folder / "image_3")
    shutil.copy(clip.folder / "times.txt", folder)
    write_projections(
        folder / "calib.txt", [matrix * [[2], [2], [1]] for matrix in clip.projections] + clip.projections
    )
    (tmp_path / "poses").mkdir()
    shutil.copy(clip.folder / "poses.txt", tmp_path / "poses/07.txt")
    results = run(folder)
    assert results.trajectory == reference.trajectory
    assert results.summary["ate_m"] == reference.summary["ate_m"]


def test_kitti_raw_takes_its_ground_truth_from_oxts(
    clip: Clip, reference: Results, run: Runner, tmp_path: Path
) -> None:
    day = shutil.copytree(
        shared("data/calibration/kitti_raw/2011_09_26"), tmp_path / "day", copy_function=shutil.copyfile
    )
    day.chmod(0o755)
    files = [
        dict(line.split(":", 1) for line in file.read_text().splitlines()) for file in sorted(day.iterdir())
    ]
    cameras, imu_to_velo, velo_to_cam = files

    def transform(rotation: str, translation: str = "0 0 0") -> np.ndarray:
        rows = np.c_[np.array(rotation.split(), float).reshape(3, 3), np.array(translation.split(), float)]
        return np.r_[rows, [[0, 0, 0, 1]]]

    camera_from_oxts = (
        transform(cameras["R_rect_00"])
        @ transform(velo_to_cam["R"], velo_to_cam["T"])
        @ transform(imu_to_velo["R"], imu_to_velo["T"])
    )
    cameras |= {
        "S_rect_00": spaced(clip.size),
        "P_rect_00": spaced(clip.projections[0]),
        "P_rect_01": spaced(clip.projections[1]),
    }
    (day / "calib_cam_to_cam.txt").write_text("".join(f"{key}: {value}\n" for key, value in cameras.items()))

    drive = day / "drive_0001_sync"
    stamps = "".join(f"2011-09-26 13:02:{25 + time / 1e9:012.9f}\n" for time in clip.times_ns)
    for camera, source in (("image_00", "image_0"), ("image_01", "image_1")):
        shutil.copytree(clip.folder / source, drive / camera / "data")
        (drive / camera / "timestamps.txt").write_text(stamps)
    (drive / "oxts/data").mkdir(parents=True)
    heading = np.eye(4)
    heading[:3, :3] = cv2.Rodrigues(np.array([0.02, -0.03, 2.0]))[0]
    for i, pose in enumerate(read_poses(clip.folder / "poses.txt")):
        oxts = heading @ np.linalg.inv(camera_from_oxts) @ pose @ camera_from_oxts
        east, north, up = oxts[:3, 3]
        place = (
            49 + np.degrees(north / 6378137),
            8 + np.degrees(east / 6378137 / np.cos(np.radians(49))),
            110 + up,
        )
        angles = (
            np.arctan2(oxts[2, 1], oxts[2, 2]),
            -np.arcsin(oxts[2, 0]),
            np.arctan2(oxts[1, 0], oxts[0, 0]),
        )
        (drive / f"oxts/data/{i:010}.txt").write_text(spaced([*place, *angles, *[0] * 24]))

    results = run(drive)
    np.testing.assert_allclose(results.poses, reference.poses, atol=1e-9)
    assert results.summary["ate_m"] == pytest.approx(reference.summary["ate_m"], abs=1e-5)
    assert (results.folder / "trajectory.tum").read_text().startswith("1317042145.000000000 ")


def test_euroc_ground_truth_is_carried_to_the_left_camera(run: Runner) -> None:
    recording = shared("data/euroc_mh01_40")
    results = run(recording)
    body = np.loadtxt(recording / "mav0/state_groundtruth_estimate0/data.csv", delimiter=",")
    truth = np.loadtxt(results.folder / "ground_truth.tum")
    assert len(truth) == 40 and results.summary["used_imu"]
    w, *axis = (np.interp(truth[:, 0], body[:, 0] / 1e9, body[:, column]) for column in range(4, 8))
    axis = np.transpose(axis)
    lever = np.array([-0.0216401454975, -0.064676986768, 0.00981073058949])  # The camera in the body frame.
    turned = lever + 2 * np.cross(axis, np.cross(axis, lever) + w[:, None] * lever)
    position = np.transpose(
        [np.interp(truth[:, 0], body[:, 0] / 1e9, body[:, column]) for column in (1, 2, 3)]
    )
    np.testing.assert_allclose(truth[:, 1:4], position + turned, atol=1e-5)
    assert run(recording / "mav0", "--imu", "off").trajectory != results.trajectory


def test_tum_vi_finds_its_fisheye_calibration(run: Runner) -> None:
    summary = run(shared("data/tumvi_room1_3")).summary
    assert summary["calibration"].endswith("dso/camchain.yaml")
    assert (summary["frames"], summary["lost_frames"], summary["warnings"]) == (3, 0, [])
    assert summary["used_imu"] and summary["ate_m"] < 0.002


def test_nothing_is_tracked_under_a_mask(clip: Clip, copy: Path, reference: Results, run: Runner) -> None:
    mask = np.ones_like(clip.left[0])
    cv2.imwrite(str(copy / "mask.png"), mask)
    assert run(copy).trajectory == reference.trajectory
    mask[5:] = 0
    cv2.imwrite(str(copy / "mask.png"), mask)
    assert run(copy).summary["lost_frames"] == len(clip.left) - 1
    cv2.imwrite(str(copy / "half.png"), mask[:, ::2])
    assert "half.png: the mask is" in run.refusal(copy, "--mask", copy / "half.png")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_text_as_people_save_it(copy: Path, reference: Results, run: Runner, encoding: str) -> None:
    for name in ("calib.txt", "times.txt", "poses.txt"):
        text = "# Messfahrt über Land\n\n" + (copy / name).read_text().replace("\n", " \n\n")
        (copy / name).unlink()
        (copy / name.upper()).write_text(text.replace(" ", "\t"), encoding=encoding, newline="\r\n")
    results = run(copy)
    assert results.trajectory == reference.trajectory
    assert results.summary["ate_m"] == reference.summary["ate_m"]
