"""What `truetrack run` writes, and how it ends."""

import csv
import re
import resource
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from evo.core import metrics
from evo.tools import file_interface
from support import NATIVE, PACKAGED, SOURCE, Clip, Results, Runner, call, check_call, read_poses, shared


def contents(folder: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.fixture
def long_recording(clip: Clip, tmp_path: Path) -> Path:
    """The clip back and forth, for far longer than any test waits."""
    folder = tmp_path / "long"
    for side, source in (("left", "image_0"), ("right", "image_1")):
        files = sorted((clip.folder / source).iterdir())
        cycle = files + files[-2:0:-1]
        (folder / side).mkdir(parents=True)
        for i in range(5000):
            (folder / side / f"{i}.png").symlink_to(cycle[i % len(cycle)])
    (folder / "calib.txt").symlink_to(clip.calib)
    return folder


def has_written_a_pose(pid: int, output: Path) -> bool:
    """The files have no names yet, so they are read through the process. The first pose is the identity."""
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            if descriptor.readlink().parent == output.resolve() and descriptor.read_bytes().startswith(
                b"1 0 0 0 "
            ):
                return True
    return False


def start_and_await_frames(
    command: Path, recording: Path, output: Path, *options: str
) -> subprocess.Popen[bytes]:
    process = subprocess.Popen([command, "run", recording, "-o", output, *options], stdout=subprocess.DEVNULL)
    while not has_written_a_pose(process.pid, output):
        assert process.poll() is None
        time.sleep(0.01)
    return process


def test_the_trajectory_follows_the_rendered_truth(clip: Clip, reference: Results) -> None:
    truth = read_poses(clip.folder / "poses.txt")
    assert np.array_equal(reference.poses[0], np.eye(4))
    np.testing.assert_allclose(reference.poses, truth, atol=0.01 * np.linalg.norm(truth[-1, :3, 3]))


@pytest.mark.parametrize("threads", [0, 2, 7])
def test_the_thread_count_changes_no_byte(clip: Clip, reference: Results, run: Runner, threads: int) -> None:
    assert run(clip.folder, "--threads", threads).trajectory == reference.trajectory


def test_one_thread_means_one_thread(long_recording: Path, tmp_path: Path) -> None:
    with start_and_await_frames(NATIVE, long_recording, tmp_path / "out", "--threads", "1") as process:
        threads = len(list(Path(f"/proc/{process.pid}/task").iterdir()))
        maps = Path(f"/proc/{process.pid}/maps").read_text()
        process.kill()
    assert threads == 1
    assert "libopencv_imgcodecs" not in maps, "PNGs should not cost the start-up time of OpenCV's codecs"


def test_frames_csv_has_a_full_row_for_each_frame(clip: Clip, reference: Results) -> None:
    with (reference.folder / "frames.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [round(float(row["timestamp_s"]) * 1e9) for row in rows] == clip.times_ns
    assert {(row["status"], row["format_version"]) for row in rows} == {("tracked", "1")}
    covariance = np.zeros((6, 6))
    covariance[np.triu_indices(6)] = [value for key, value in rows[-1].items() if key.startswith("step_cov")]
    assert np.linalg.eigvalsh(covariance, UPLO="U").min() > 0


def test_the_written_config_repeats_a_run(clip: Clip, reference: Results, run: Runner) -> None:
    first = run(
        clip.folder, "--filter", "none", "--imu", "off", "--disparity-threshold", 9.5, "--calib", clip.calib
    )
    again = run(clip.folder, "--config", first.folder / "config.yaml")
    assert again.trajectory == first.trajectory != reference.trajectory
    assert contents(again.folder)["config.yaml"] == contents(first.folder)["config.yaml"]
    overridden = run(
        clip.folder, "--config", first.folder / "config.yaml", "--filter", "auto", "--disparity-threshold", 0
    )
    assert overridden.trajectory == reference.trajectory


def test_the_config_holds_every_option_of_the_api(reference: Results) -> None:
    body = (SOURCE / "include/truetrack/options.h").read_text().split("struct Options {")[1].split("};")[0]
    fields = {name.removeprefix("use_") for name in re.findall(r"^  [\w:]+ (\w+) =", body, re.MULTILINE)}
    keys = set(re.findall(r"^\w+", (reference.folder / "config.yaml").read_text(), re.MULTILINE))
    assert "filter" in fields and fields <= keys


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("filtre: none", "Did you mean filter?"),
        ("disparity_threshold: 2", "Did you mean disparity_threshold_px?"),
        ("bias: sigma", "one of auto, none, sigma-point"),
        ("disparity_threshold_px: 1,5", "decimal point"),
        ("max_features: 3", "max_features is 3"),
        ("", "no options"),
        ("seed: 1\nseed: 2", "given twice"),
        ("format_version: 99", "newer truetrack"),
        ("a: " + "[" * 40 + "]" * 40, "limit of 32 levels"),
        ("a: " + "[" * 100_000, "limit of 32 levels"),
        ("a: &a [*a]", "limit of 32 levels"),
        (
            "a0: &a0 [0]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}0]\n" for i in range(12)),
            "limit of",
        ),
        ("#" * 80 + ("\n" + "#" * 80) * 20_000, "limit of 1 MiB"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_config_is_refused(clip: Clip, run: Runner, tmp_path: Path, text: str, message: str) -> None:
    (tmp_path / "mine.yaml").write_text(text)
    refusal = run.refusal(clip.folder, "--config", tmp_path / "mine.yaml")
    assert message in refusal and "mine.yaml" in refusal


def test_wrong_usage_exits_with_2(clip: Clip, run: Runner) -> None:
    assert call(NATIVE).returncode == call(NATIVE, "run", clip.folder).returncode == 2
    assert "one of auto, lcekf" in run.refusal(clip.folder, "--filter", "kalman")


def test_drift_is_that_of_the_independent_script(run: Runner) -> None:
    recording = shared("data/tracks_kitti_0020")
    results = run(recording)
    for key, lengths in (("drift", ()), ("kitti_drift", range(100, 900, 100))):
        files = recording / "poses.txt", results.folder / "trajectory.kitti"
        printed = check_call(sys.executable, shared("tools/drift.py"), *files, *lengths).stdout
        translation, rotation, _, sub_paths = map(float, re.findall(r"[\d.]+", printed))
        drift = results.summary[key]
        assert drift["sub_paths"] == sub_paths
        assert drift["translation_percent"] == pytest.approx(translation, abs=6e-4)
        assert drift["rotation_deg_per_100m"] == pytest.approx(rotation, abs=6e-4)


def test_evo_reads_both_trajectories_and_finds_our_ate(run: Runner) -> None:
    recording = shared("data/tracks_kitti_0009")
    results = run(recording)
    estimate = file_interface.read_kitti_poses_file(results.folder / "trajectory.kitti")
    timed = file_interface.read_tum_trajectory_file(results.folder / "trajectory.tum")
    assert estimate.check()[0] and timed.check()[0]
    np.testing.assert_allclose(timed.poses_se3, estimate.poses_se3, atol=1e-12)

    truth = file_interface.read_kitti_poses_file(recording / "poses.txt")
    estimate.align(truth)
    error = metrics.APE(metrics.PoseRelation.translation_part)
    error.process_data((truth, estimate))
    assert results.summary["ate_m"] == pytest.approx(
        error.get_statistic(metrics.StatisticsType.rmse), rel=1e-6
    )


@pytest.mark.parametrize("command", [NATIVE, PACKAGED], ids=["native", "packaged"])
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGHUP])
def test_ctrl_c_or_a_hang_up_leaves_valid_files_for_the_frames_done(
    command: Path, how: signal.Signals, long_recording: Path, tmp_path: Path
) -> None:
    results = Results(tmp_path / "out")
    with start_and_await_frames(command, long_recording, results.folder) as process:
        process.send_signal(how)
    assert process.returncode == 1
    assert not results.summary["complete"]
    assert 0 < results.summary["frames"] == len(results.poses) < 5000
    assert not list(results.folder.glob(".*"))


@pytest.mark.parametrize("handler, ignored", [(signal.SIG_DFL, False), (signal.SIG_IGN, True)])
def test_a_hang_up_stays_ignored_under_nohup(
    handler: signal.Handlers, ignored: bool, long_recording: Path, tmp_path: Path
) -> None:
    signal.signal(signal.SIGHUP, handler)
    with start_and_await_frames(NATIVE, long_recording, tmp_path / "out") as process:
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        mask = re.findall(r"SigIgn:\s*(\w+)", Path(f"/proc/{process.pid}/status").read_text())[0]
        process.terminate()
    assert bool(int(mask, 16) >> (signal.SIGHUP - 1) & 1) == ignored


@pytest.mark.parametrize("url", ["s3://bucket/out", "gs:/bucket", "file:///out"])
def test_no_command_takes_a_url_for_a_folder(url: str, clip: Clip, tmp_path: Path) -> None:
    stored = SOURCE / "tests/release/0.1/stored"
    for words in (
        ("run", clip.folder, "-o"),
        ("batch", clip.folder, "-o"),
        ("calibrate", clip.folder, "-o"),
        ("markers", stored / "corners.csv", "--calib", stored / "camera.txt", "--size-m", 0.1, "-o"),
        ("simulate", "-o"),
        ("bench", stored / "drive", "--json"),
    ):
        done = call(NATIVE, *words, url, cwd=tmp_path)
        assert done.returncode == 2 and "is a URL" in done.stderr, (words, done.stderr)
    assert not list(tmp_path.iterdir())


def test_an_interrupted_run_keeps_an_earlier_result(clip: Clip, long_recording: Path, run: Runner) -> None:
    folder = run(clip.folder).folder
    earlier = contents(folder)
    with start_and_await_frames(NATIVE, long_recording, folder) as process:
        process.terminate()
    assert contents(folder) == earlier
    assert len(Results(folder / "partial").poses) > 0


@pytest.mark.parametrize("room_bytes", [100, 30_000])
def test_a_full_disk_is_an_error_that_keeps_an_earlier_result(
    clip: Clip, run: Runner, room_bytes: int
) -> None:
    folder = run(clip.folder, "--filter", "none").folder
    earlier = contents(folder)
    limit = (room_bytes, room_bytes)
    done = call(
        NATIVE,
        "run",
        clip.folder,
        "-o",
        folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
    )
    assert done.returncode == 1 and "Free some space" in done.stderr
    assert contents(folder) == earlier
