"""The two promises: programs written against a release keep working, and what it stored opens whole."""

import json
import os
import re
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest
import truetrack
from batch_support import Batch, link_to, read_table
from support import BUILD, NATIVE, PACKAGED, SOURCE, Clip, Results, Runner, call, check_call, read_poses

RELEASES = SOURCE / "tests/release"
VERSIONS = ("0.1", "0.2")
STORED = RELEASES / "0.1/stored"
STORED_0_2 = RELEASES / "0.2/stored"
STORED_AT = Path("/srv/example")

SETTINGS = (
    "--config --backend --filter --imu --bias --disparity-threshold --max-frames --calib --baseline-m "
    "--rectified --swap-cameras --mask --fps --left-topic --right-topic --imu-topic"
)
FLAGS = {
    "run": f"-o --output {SETTINGS} --threads --compare --camera-size --queue-frames --camera-timeout",
    "batch": f"-o --output {SETTINGS} --threads --chunk-frames --shard --cluster",
    "bench": f"--json {SETTINGS}",
    "calibrate": "-o --output --config --max-frames --calib --baseline-m --rectified --swap-cameras --mask "
    "--fps --left-topic --right-topic --imu-topic --no-initial-guess",
    "markers": "-o --output --calib --family --size-m --known-size --estimate-size --map --motion --gyro "
    "--speed --fps --pixel-noise",
    "simulate": "-o --output --frames --seed --decalibration --imu --width --height",
    "doctor": "",
}
INPUT_0_2 = "--truth-topic --truth-frame --left --right"
FLAGS_0_2 = {
    "run": f"{INPUT_0_2} --slam --map --body --view",
    "batch": f"{INPUT_0_2} --slam --map",
    "bench": INPUT_0_2,
    "calibrate": INPUT_0_2,
}


@pytest.mark.parametrize("version", VERSIONS)
def test_an_old_program_works_once_it_is_rebuilt(version: str, clip: Clip, tmp_path: Path) -> None:
    program = BUILD / f"bin/release_{version.replace('.', '_')}"
    shutil.copy(clip.calib, tmp_path)
    raw = tmp_path / "frames.raw"
    raw.write_bytes(b"".join(np.hstack(pair).tobytes() for pair in zip(clip.left, clip.right, strict=True)))
    with raw.open("rb") as frames:
        rows = np.loadtxt(check_call(program, stdin=frames, cwd=tmp_path).stdout.splitlines())
    assert not rows[:, 0].any() and rows[1:, 1].min() > 100
    np.testing.assert_allclose(rows[:, 2:], read_poses(clip.folder / "poses.txt")[:, :3, 3], atol=0.02)


def test_a_program_loads_only_the_minor_release_that_it_was_built_for() -> None:
    needed = re.findall(
        r"libtruetrack\.so[.\d]*", check_call("readelf", "-d", BUILD / "bin/release_0_2").stdout
    )
    major, minor, _ = truetrack.__version__.split(".")
    assert needed == [f"libtruetrack.so.{major}.{minor}"]


@pytest.mark.parametrize("wanted, found", [("0.1", True), ("0.2", True), ("0.99", False), ("1.0", False)])
def test_the_package_s_version_rule(wanted: str, found: bool, tmp_path: Path) -> None:
    shutil.copy(BUILD / "truetrackConfigVersion.cmake", tmp_path)
    (tmp_path / "truetrackConfig.cmake").touch()
    (tmp_path / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.22)\nproject(user NONE)\n"
        f"find_package(truetrack {wanted} REQUIRED PATHS . NO_DEFAULT_PATH)\n"
    )
    assert (call("cmake", "-S", tmp_path, "-B", tmp_path / "build", "-GNinja").returncode == 0) == found


@pytest.mark.parametrize("command", FLAGS)
def test_old_flags_are_offered(command: str) -> None:
    for program in (NATIVE, PACKAGED):
        offered = re.findall(r"(?<![\w-])--?[a-z][a-z-]*", check_call(program, command, "--help").stdout)
        assert {"--help", *FLAGS[command].split(), *FLAGS_0_2.get(command, "").split()} <= set(offered)


def test_old_flags_mean_what_they_did(run: Runner) -> None:
    """These flags, and the stored file's other keys, made the stored config."""
    flags = "--backend cpu --filter lcekf --imu off --bias box --disparity-threshold 0.5 --max-frames 3"
    flags += " --baseline-m 0.5 --rectified --fps 10 --threads 1"
    results = run(
        STORED / "drive", *flags.split(), "--calib", STORED / "given.txt", "--mask", STORED / "mask.png"
    )
    stored = (STORED / "config.yaml").read_text().replace(str(STORED_AT), str(STORED))
    without_flag = r"max_features|filter_landmarks|rig_|full_sigma|monte_carlo|seed"
    expected = {line for line in stored.splitlines() if not re.match(without_flag, line)}
    assert expected <= set((results.folder / "config.yaml").read_text().splitlines())


def test_old_python_calls(clip: Clip, tmp_path: Path) -> None:
    mask = np.full(clip.size[::-1], 255, np.uint8)
    camera = truetrack.Camera(*clip.size, 713, 713, 619.5, 187.5, "radial-tangential", [0] * 4, mask)
    camera = truetrack.Camera(
        width=camera.width,
        height=camera.height,
        fx=camera.fx,
        fy=camera.fy,
        cx=camera.cx,
        cy=camera.cy,
        distortion=camera.distortion,
        coefficients=camera.coefficients,
        mask=mask,
    )
    noise = {
        "gyroscope_noise_density": 1e-3,
        "gyroscope_random_walk": 1e-4,
        "accelerometer_noise_density": 1e-2,
        "accelerometer_random_walk": 2e-2,
        "time_shift_s": 1e-3,
    }
    imu = truetrack.ImuCalibration(left_from_imu=np.eye(4), **noise)
    assert {key: getattr(imu, key) for key in noise} == noise and imu.left_from_imu.shape == (4, 4)
    read = truetrack.read_calibration(clip.calib, size=clip.size, rectified=True, baseline_m=0.54)
    rig = truetrack.Calibration(left=camera, right=read.right, right_from_left=read.right_from_left, imu=imu)

    odometry = truetrack.Odometry(
        rig, backend="cpu", filter="auto", imu="off", bias="auto", max_features=400, seed=1
    )
    for time, left, right in zip(clip.times_ns, clip.left, clip.right, strict=True):
        odometry.push_imu(timestamp_ns=time, angular_velocity=[0, 0, 0], acceleration=[0, -9.81, 0])
        result: truetrack.Result = odometry.push(timestamp_ns=time, left=left, right=right)
    assert (odometry.backend, result.status, result.timestamp_ns) == ("cpu", "tracked", time)
    np.testing.assert_allclose(result.world_from_camera, read_poses(clip.folder / "poses.txt")[-1], atol=0.02)
    assert result.pose_covariance.shape == result.step_covariance.shape == (6, 6)
    assert result.bias.shape == result.rig_error.shape == result.rig_sigma.shape == (6,)
    assert result.tracks >= result.inliers > 100 and result.pixel_noise_px > 0 and result.bias_corrected
    assert result.rig_verdict in ("ok", "unknown")
    pixels = np.zeros((1, 2), np.float32)
    first = truetrack.Odometry(rig).push_tracks(timestamp_ns=0, ids=np.arange(1), left=pixels, right=pixels)
    assert np.array_equal(first.world_from_camera, np.eye(4))

    config = STORED / "batch/drive/config.yaml"
    assert (
        truetrack.run(STORED / "drive", tmp_path / "run", config=config, threads=1, max_frames=3)["frames"]
        == 3
    )
    (row,) = truetrack.batch(
        [STORED / "drive"],
        tmp_path / "batch",
        config=config,
        threads=1,
        chunk_frames=0,
        shard=(0, 1),
        cluster=None,
    )
    assert (row["status"], row["frames"]) == ("done", 4) and truetrack.__version__


def test_an_old_config_opens_whole(run: Runner, tmp_path: Path) -> None:
    config = tmp_path / "config.yaml"
    config.write_text((STORED / "config.yaml").read_text().replace(str(STORED_AT), str(STORED)))
    results = run(STORED / "drive", "--config", config)
    assert set(config.read_text().splitlines()[1:]) <= set(
        (results.folder / "config.yaml").read_text().splitlines()
    )
    assert (results.summary["frames"], results.summary["filter"]) == (3, "lcekf")


@pytest.mark.parametrize("files", [["camchain.yaml"], ["left.yaml", "right.yaml"], ["opencv.yml"]])
def test_an_old_calibration_opens_whole(files: list[str]) -> None:
    rig = truetrack.read_calibration(*(STORED / "rig" / name for name in files))
    found = json.loads((STORED / "rig/summary.json").read_text())["right_from_left"]
    np.testing.assert_allclose(rig.right_from_left, found, atol=1e-9)
    for camera in (rig.left, rig.right):
        assert (camera.width, camera.height, camera.fx, camera.fy, camera.cx, camera.cy) == (
            620,
            188,
            356.5,
            356.5,
            309.5,
            93.5,
        )
    assert (rig.imu is not None) == (files == ["camchain.yaml"])


def test_an_old_marker_map_opens_whole(tmp_path: Path) -> None:
    """The corners were projected from a camera that moves by 1 cm to the right and 2 mm forward a frame."""
    inputs = [STORED / "corners.csv", "--calib", STORED / "camera.txt", "--map", STORED / "map.json"]
    printed = check_call(NATIVE, "markers", *inputs, "-o", tmp_path).stdout
    assert "20 of 20 frames" in printed and "0 of 60" in printed
    np.testing.assert_allclose(
        Results(tmp_path).poses[:, :3, 3], np.outer(range(20), [0.01, 0, 0.002]), atol=0.003
    )


def test_an_old_map_opens_whole(tmp_path: Path) -> None:
    rig = truetrack.read_calibration(STORED / "drive/calib.txt", size=(256, 96))
    truetrack.Mapping(rig, STORED_0_2 / "map.db", extend=True).save(tmp_path / "map.db")
    for table in ("keyframes", "links"):
        old, new = (
            sqlite3.connect(f"file:{folder}/map.db?immutable=1", uri=True)
            .execute(f"SELECT * FROM {table}")
            .fetchall()
            for folder in (STORED_0_2, tmp_path)
        )
        assert old and new == old


def test_a_config_of_0_2_finds_the_drive_in_its_map(run: Runner, tmp_path: Path) -> None:
    config = tmp_path / "config.yaml"
    config.write_text((STORED_0_2 / "config.yaml").read_text().replace(str(STORED_AT), str(STORED_0_2)))
    results = run(STORED / "drive", "--config", config)
    written = (results.folder / "config.yaml").read_text().splitlines()
    assert set(config.read_text().splitlines()[1:]) <= set(written)
    assert [piece["in_given_map"] for piece in results.summary["map"]["pieces"]] == [True]
    found, truth = read_poses(results.folder / "trajectory_map.kitti"), read_poses(STORED / "drive/poses.txt")
    np.testing.assert_allclose(found[:, :3, 3], truth[:, :3, 3], atol=0.05)


def test_python_calls_of_0_2(clip: Clip) -> None:
    rig = truetrack.read_calibration(clip.calib, size=clip.size)
    odometry = truetrack.Odometry(rig, backend="cpu")
    mapping = truetrack.Mapping(calibration=rig, map=None, extend=False, real_time=False)
    for time, left, right in zip(clip.times_ns, clip.left, clip.right, strict=True):
        odometry.push(time, left, right)
        mapping.push(timestamp_ns=time, left=left, right=right, odometry=odometry)
    mapping.adjust()
    last: truetrack.MapPose = mapping.trajectory()[-1]
    state: truetrack.State = odometry.state
    assert (last.timestamp_ns, last.piece, state.timestamp_ns, state.imu) == (time, 0, time, None)
    truth = read_poses(clip.folder / "poses.txt")[-1]
    for pose in (last.map_from_camera, mapping.map_from_world @ odometry.pose_at(timestamp_ns=time)):
        np.testing.assert_allclose(pose, truth, atol=0.02)
    assert (state.twist.shape, state.twist_covariance.shape) == ((6,), (6, 6))
    assert (mapping.loops(), odometry.findings, odometry.loss_reason) == ([], [], "")
    assert mapping.points()[0].shape[1] == odometry.points[1].shape[1] == 3
    odometry.reset()
    assert len(odometry.points[0]) == 0


def fnv(text: str | bytes) -> int:
    value = 0xCBF29CE484222325
    for byte in text.encode() if isinstance(text, str) else text:
        value = (value ^ byte) * 0x100000001B3 % 2**64
    return value


def origin_at(place: Path, options: str) -> dict[str, str]:
    """What format 1 of batch.json says of the stored drive, if it lies in `place`."""
    drive = STORED / "drive"
    files = [file for file in drive.rglob("*") if file.is_file()]
    total = sum(
        fnv(f"{file.stat().st_size} 1700000000.0 {place / file.relative_to(STORED)}") for file in files
    )
    for file in (drive / "calib.txt", drive / "imu0/sensor.yaml", drive / "poses.txt"):
        total += fnv(file.name.encode() + file.read_bytes())
    fingerprint = fnv(f"{total % 2**64} {options}")
    return {"input_id": f"{fnv(str(place / 'drive')):016x}", "fingerprint": f"{fingerprint:016x}"}


def test_an_old_batch_counts_as_done_and_keeps_its_bytes(tmp_path: Path) -> None:
    """A batch knows its inputs by their paths, so its two hashes of them are moved along with the files."""
    place = shutil.copytree(STORED, tmp_path.resolve() / "stored")
    for file in (place / "drive").rglob("*"):
        os.utime(file, (1700000000, 1700000000))
    origin = json.loads((STORED / "batch/drive/batch.json").read_text())
    assert origin_at(STORED_AT, origin["options"]).items() <= origin.items()
    (place / "batch/drive/batch.json").write_text(json.dumps(origin | origin_at(place, origin["options"])))
    names = place / "batch/.batch/.names.json"
    names.write_text(names.read_text().replace(origin["input_id"], origin_at(place, "")["input_id"]))

    batch = Batch(NATIVE, place / "batch")
    assert "0 done, 1 up to date" in batch(place / "drive", "--backend", "cpu").stdout
    for name in origin["files"]:
        assert (place / "batch/drive" / name).read_bytes() == (STORED / "batch/drive" / name).read_bytes()
    (old,) = read_table(STORED / "batch/summary.csv")
    assert (old | {"input": str(place / "drive")}).items() <= batch.rows["drive"].items()
    assert batch.rows["drive"]["truetrack_version"] == "0.1.0"


def test_an_old_batch_keeps_its_row_beside_a_new_one(short_drive: Path, tmp_path: Path) -> None:
    batch = Batch(NATIVE, shutil.copytree(STORED / "batch", tmp_path / "batch"))
    batch(link_to(short_drive, tmp_path / "new"), "--max-frames", 2)
    (old,) = read_table(STORED / "batch/summary.csv")
    assert old.items() <= batch.rows["drive"].items()
    releases = {name: row["truetrack_version"] for name, row in batch.rows.items()}
    assert releases == {"drive": "0.1.0", "new": truetrack.__version__}


def test_an_old_result_can_be_compared_and_today_s_has_all_its_fields(run: Runner) -> None:
    old = Results(STORED / "batch/drive")
    new = run(STORED / "drive", "--compare", old.folder)
    assert new.summary["comparison"]["ate_m"] == pytest.approx(old.summary["ate_m"])
    assert old.summary.keys() <= new.summary.keys()
    old_columns, columns = (list(read_table(each.folder / "frames.csv")[0]) for each in (old, new))
    assert columns[: len(old_columns)] == old_columns
