"""A sequence in chunks is held against the same sequence in one run, and against its ground truth."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import truetrack
from bag_writer import CONTAINERS, BagWriter, Record
from batch_support import Batch, read_table
from support import PACKAGED, Clip, Results, Runner, read_poses, shared, step_errors_m, steps, write_video
from truetrack import _bag_file, _core


def mean_nees(results: Results, recording: Path) -> float:
    """Of the steps, whose errors are small enough to stand for their logarithms."""
    errors = np.linalg.inv(steps(results.poses)) @ steps(read_poses(recording / "poses.txt"))
    tangents = np.c_[errors[:, :3, 3], errors[:, 2, 1], errors[:, 0, 2], errors[:, 1, 0]]
    rows = read_table(results.folder / "frames.csv")[1:]
    upper = [[float(cell) for name, cell in row.items() if name.startswith("step_cov")] for row in rows]
    covariances = np.zeros((len(rows), 6, 6))
    i, j = np.triu_indices(6)
    covariances[:, i, j] = covariances[:, j, i] = upper
    return float(np.mean(tangents[:, None] @ np.linalg.solve(covariances, tangents[..., None])))


def column(results: Results, name: str) -> list[str]:
    return [row[name] for row in read_table(results.folder / "frames.csv")]


def test_the_joins_do_not_show(
    long_drive: Path, long_drive_in_chunks: bytes, batch: Batch, run: Runner
) -> None:
    batch(long_drive, "--chunk-frames", 30, "--threads", 1)
    whole, joined = run(long_drive), Results(batch.output / "drive")
    assert joined.trajectory == long_drive_in_chunks != whole.trajectory
    assert joined.summary["chunk_frames"] == 30 and joined.summary["used_imu"]
    assert step_errors_m(joined, long_drive).max() < 1.5 * step_errors_m(whole, long_drive).max()
    for name in ("frame", "timestamp_s", "status", "rig_verdict"):
        assert column(joined, name) == column(whole, name)
    assert 2 / 3 < mean_nees(joined, long_drive) / mean_nees(whole, long_drive) < 3 / 2
    assert (joined.folder / "ground_truth.tum").read_bytes() == (
        whole.folder / "ground_truth.tum"
    ).read_bytes()

    # The score is that of the joined poses, as a run finds it when it is given them to compare.
    compared = run(long_drive, "--compare", joined.folder / "trajectory.kitti").summary["comparison"]
    assert joined.summary["ate_m"] == pytest.approx(compared["ate_m"], rel=1e-4)


def test_chunks_add_at_most_a_tenth_to_the_drift_on_real_data(batch: Batch, run: Runner) -> None:
    recordings = [shared("data/kitti_03_0000_0098"), shared("data/tracks_kitti_0027")]
    batch(*recordings, "--chunk-frames", 50)
    for recording in recordings:
        whole, joined = run(recording), Results(batch.output / recording.name)
        assert joined.trajectory != whole.trajectory
        for key in ("translation_percent", "rotation_deg_per_100m"):
            assert joined.summary["drift"][key] < 1.1 * whole.summary["drift"][key]


@pytest.mark.parametrize(
    ("cameras", "frames"),
    [("01", range(28, 33)), ("01", range(48, 52)), ("1", range(25, 95)), ("1", range(25, 150))],
    ids=["at a chunk's start", "at its end", "one camera through two chunks", "one camera to the end"],
)
def test_a_join_waits_until_a_loss_is_over(
    long_drive: Path, batch: Batch, run: Runner, tmp_path: Path, cameras: str, frames: range
) -> None:
    holed = shutil.copytree(long_drive, tmp_path / "holed")
    for camera in cameras:
        for frame in frames:
            (holed / f"image_{camera}/{frame:06}.png").write_bytes(b"")
    batch(holed, "--chunk-frames", 30)
    whole, joined = run(holed), Results(batch.output / "holed")
    through_the_loss = frames.stop + 1
    assert np.array_equal(joined.poses[:through_the_loss], whole.poses[:through_the_loss])
    assert (
        step_errors_m(joined, holed)[frames.stop :].max(initial=0) < 1.5 * step_errors_m(whole, holed).max()
    )
    for key in ("frames", "lost_frames", "one_camera_frames", "missing_images", "warning_count", "warnings"):
        assert joined.summary[key] == whole.summary[key]


def test_videos_and_bags_give_the_chunks_of_their_images(
    long_drive: Path, batch: Batch, tmp_path: Path
) -> None:
    clip = Clip.read(long_drive, 90)
    inputs = tmp_path / "in"
    (inputs / "two").mkdir(parents=True)
    side_by_side = [np.hstack(pair) for pair in zip(clip.left, clip.right, strict=True)]
    write_video(inputs / "both.mkv", side_by_side, 10)
    write_video(inputs / "two/left.avi", clip.left, 10)
    write_video(inputs / "two/right.avi", clip.right, 10)
    write_video(inputs / "lossy.mp4", side_by_side, 10, "mp4v")
    for container, encoding in (("bag", "png"), ("db3", "mono8")):
        writer = BagWriter(container)
        writer.write(inputs, writer.stereo(clip, encoding))

    options = ("--chunk-frames", 30, "--max-frames", 90, "--imu", "off", "--calib", clip.calib)
    Batch(PACKAGED, batch.output)(long_drive, inputs / "*", *options)
    found = batch.trajectories
    assert found.pop("lossy.mp4").count(b"\n") == 90
    assert found == dict.fromkeys(["drive", "both.mkv", "two", "drive.bag", "drive_db3"], found["drive"])


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_chunk_of_a_bag_starts_by_the_index(
    long_drive: Path, container: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    clip = Clip.read(long_drive, 150)
    writer = BagWriter(container)
    bag = writer.write(tmp_path, writer.stereo(clip))
    rows = truetrack.batch([long_drive, bag], tmp_path / "out", chunk_frames=60, imu="off", backend="cpu")
    assert len({Results(tmp_path / "out" / row["name"]).trajectory for row in rows}) == 1

    # The last chunk alone, as a cluster's task runs it.
    job = (tmp_path / "alone", bag, "bag", b"backend: cpu", 60)
    fingerprint, chunks, _ = _core.plan_job(job)
    read_messages, frames = _bag_file._messages, set()

    def spy(*arguments: Any) -> Iterator[Any]:
        for message in read_messages(*arguments):
            frames.add((message.logged_ns - 3) // 2)
            yield message

    monkeypatch.setattr(_bag_file, "_messages", spy)
    _core.run_chunk(job, fingerprint, chunks, 2, 1)
    assert frames >= set(range(120, 150)) and not frames & set(range(15, 70))


@pytest.mark.parametrize("right_lead", [0, 45])
def test_chunks_of_a_bag_join_where_images_are_missing_or_recorded_apart(
    long_drive: Path, right_lead: int, run_packaged: Runner, tmp_path: Path
) -> None:
    clip = Clip.read(long_drive, 150)
    writer = BagWriter("bag")
    logged: list[tuple[int, Record]] = [(-100, info) for info in writer.camera_infos(clip)]
    for frame, (time, left, right) in enumerate(zip(clip.times_ns, clip.left, clip.right, strict=True)):
        # The image at which the second chunk starts, the left camera's 50th, has a stray stamp.
        stamp = time + (10**12 if frame == 73 else 0)
        if frame not in {*range(3, 48, 2), 131}:
            logged.append((frame, ("/stereo/left/image_raw", writer.image(stamp, left))))
        logged.append((frame - right_lead, ("/stereo/right/image_raw", writer.image(time, right))))
    bag = writer.write(tmp_path, [record for _, record in sorted(logged, key=lambda entry: entry[0])])

    Batch(PACKAGED, tmp_path / "out")(bag, "--chunk-frames", 50)
    whole, joined = run_packaged(bag), Results(tmp_path / "out/drive.bag")
    assert joined.trajectory != whole.trajectory
    assert column(joined, "timestamp_s") == column(whole, "timestamp_s")
    assert step_errors_m(joined, long_drive).max() < 1.5 * step_errors_m(whole, long_drive).max()
    assert joined.summary["missing_images"] == whole.summary["missing_images"] == 25
    assert joined.summary["warning_count"] == whole.summary["warning_count"]
    assert set(joined.summary["warnings"]) == set(whole.summary["warnings"])
