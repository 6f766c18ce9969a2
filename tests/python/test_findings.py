"""A finding's way to the user. tests/diagnosis has the faults themselves."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import truetrack
from batch_support import Batch, read_table
from support import Clip, Results, Runner, read_poses, write_images


@pytest.fixture
def hanging(long_drive: Path, tmp_path: Path) -> Path:
    """Frames 60 to 62 repeat frame 59."""
    drive = shutil.copytree(long_drive, tmp_path / "drive")
    for camera in ("image_0", "image_1"):
        for frame in (60, 61, 62):
            shutil.copy(drive / camera / "000059.png", drive / camera / f"{frame:06}.png")
    return drive


def heading(results: Results) -> str:
    return (results.folder / "report.html").read_text().split("<h1")[1].split("</h1>")[0]


def check_results(results: Results) -> None:
    (finding,) = results.summary["findings"]
    assert [finding[key] for key in ("code", "first_frame", "last_frame", "frames")] == [
        "repeated-image",
        60,
        62,
        3,
    ]
    assert results.summary["loss_reasons"]["repeated-image"] == 3
    rows = read_table(results.folder / "frames.csv")
    assert [row["frame"] for row in rows if row["findings"] == "repeated-image"] == ["60", "61", "62"]
    assert all((row["status"] == "lost") == bool(row["loss_reason"]) for row in rows)
    assert "repeated-image" in heading(results) and "green" not in heading(results)
    section = (results.folder / "report.html").read_text().split("Finding: ")[1].split("</section>")[0]
    assert "This is frame 60" in section and "data:image/png" in section


def test_a_run_tells_a_finding_once_and_keeps_it(hanging: Path, run: Runner) -> None:
    results = run(hanging)
    assert results.stderr.count("[repeated-image]") == 1 and "findings  repeated-image" in results.stdout
    check_results(results)


def test_a_batch_keeps_a_finding_at_the_start_of_a_chunk(hanging: Path, batch: Batch) -> None:
    batch(hanging, "--chunk-frames", 30)
    assert batch.rows["drive"]["findings"] == "repeated-image"
    assert "repeated-image" in (batch.output / "index.html").read_text()
    check_results(Results(batch.output / "drive"))


def test_python_gets_findings_and_reasons(clip: Clip, hanging: Path, tmp_path: Path) -> None:
    odometry = truetrack.Odometry(truetrack.read_calibration(clip.calib, size=clip.size))
    for time, frame in zip(clip.times_ns, (0, 1, 2, 2, 2), strict=False):
        assert not odometry.findings
        odometry.push(time, clip.left[frame], clip.right[frame])
    (finding,) = odometry.findings
    assert (finding.code, finding.first_frame, finding.last_frame, finding.frames) == (
        "repeated-image",
        3,
        4,
        2,
    )
    assert odometry.loss_reason == "repeated-image" and "driver" in finding.message
    with pytest.warns(UserWarning, match=r"\[repeated-image\]"):
        truetrack.run(hanging, tmp_path / "out")


def test_a_sound_recording_has_no_finding(reference: Results) -> None:
    assert reference.summary["findings"] == [] and "[" not in reference.stderr
    assert "green" in heading(reference) and "All 8 frames were tracked" in heading(reference)


def test_one_camera_frames_and_a_large_error_reach_the_verdict(copy: Path, run: Runner) -> None:
    truth = read_poses(copy / "poses.txt")
    (copy / "image_1/000004.png").write_bytes(b"")
    assert "seen by one camera only" in heading(run(copy))
    truth[:, :3, 3] *= 2
    np.savetxt(copy / "poses.txt", truth[:, :3].reshape(-1, 12))
    results = run(copy)
    assert "Do not rely" in heading(results) and "far from the ground truth" in results.stdout


def test_python_s_imu_samples_carry_the_pose_through_a_loss(long_drive: Path) -> None:
    clip = Clip.read(long_drive, 40)
    samples = np.loadtxt(long_drive / "imu0/data.csv", delimiter=",")
    rig = truetrack.read_calibration(clip.calib, size=clip.size)
    rig = truetrack.Calibration(rig.left, rig.right, rig.right_from_left, truetrack.ImuCalibration(np.eye(4)))

    def turn_error(with_imu: bool) -> float:
        odometry, poses = truetrack.Odometry(rig), []
        for frame, time in enumerate(clip.times_ns):
            for row in samples[(samples[:, 0] <= time) & (samples[:, 0] > time - 10**8) & with_imu]:
                odometry.push_imu(int(row[0]), row[1:4], row[4:])
            images = (clip.left[frame], clip.right[frame]) if frame < 30 else (None, None)
            poses.append(odometry.push(time, *images).world_from_camera)
        truth = read_poses(long_drive / "poses.txt")
        return float(
            np.linalg.norm(
                (np.linalg.inv(poses[29]) @ poses[39] - np.linalg.inv(truth[29]) @ truth[39])[:3, :3]
            )
        )

    assert turn_error(True) < min(0.005, turn_error(False) / 3)


def test_a_mask_that_hides_most_of_the_image_is_a_finding(clip: Clip, run: Runner, tmp_path: Path) -> None:
    mask = np.zeros_like(clip.left[0])
    mask[-60:] = 255
    write_images(tmp_path / "masks", ["mask.png"], [mask])
    results = run(clip.folder, "--mask", tmp_path / "masks/mask.png")
    assert "mask" in [finding["code"] for finding in results.summary["findings"]] and "mask" in heading(
        results
    )
