"""`truetrack run` on GStreamer pipelines, which stand in for cameras."""

import contextlib
import os
import select
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest
from support import NATIVE, Clip, Image, Results, Runner, call, check_call, read_poses, write_images

FRAMES = 20


@pytest.fixture(scope="module")
def drive(tmp_path_factory: pytest.TempPathFactory) -> Clip:
    folder = tmp_path_factory.mktemp("rendered") / "drive"
    check_call(NATIVE, "simulate", "-o", folder, "--frames", FRAMES, "--width", 400, "--height", 160)
    return Clip.read(folder, FRAMES)


def joined(clip: Clip, axis: int = 1) -> list[Image]:
    return [np.concatenate(pair, axis) for pair in zip(clip.left, clip.right, strict=True)]


def parser_for(frame: Image) -> str:
    return f"rawvideoparse format=gray8 width={frame.shape[1]} height={frame.shape[0]} framerate=10/1"


def file_source(file: Path, frames: list[Image]) -> str:
    file.write_bytes(b"".join(frame.tobytes() for frame in frames))
    return f'filesrc location="{file}" ! {parser_for(frames[0])}'


def play(pipeline: str, clip: Clip, folder: Path, *options: object) -> subprocess.CompletedProcess[str]:
    """The queue holds the whole clip, so no load on the machine can make it drop a frame."""
    settings = ("--calib", clip.calib, "--queue-frames", FRAMES, "--camera-timeout", 600)
    return call(NATIVE, "run", pipeline, "-o", folder, *settings, *options)


def times_of(results: Results) -> list[float]:
    return list(np.loadtxt(results.folder / "trajectory.tum", ndmin=2)[:, 0])


def test_a_camera_is_mapped(drive: Clip, tmp_path: Path) -> None:
    done = play(file_source(tmp_path / "frames.raw", joined(drive)), drive, tmp_path / "out", "--slam")
    assert done.returncode == 0, done.stderr
    found, truth = read_poses(tmp_path / "out/trajectory_map.kitti"), read_poses(drive.folder / "poses.txt")
    np.testing.assert_allclose(found[:, :3, 3], truth[:, :3, 3], atol=0.2)
    assert Results(tmp_path / "out").summary["map"]["keyframes"] > 1


class FedRun:
    """A run whose camera delivers a frame when the test says so."""

    def __init__(self, clip: Clip, folder: Path, *options: object) -> None:
        self.frames = joined(clip)
        self.results = Results(folder)
        camera_out, camera_in = os.pipe()
        poses_out, self.poses_in = os.pipe()
        self.camera = os.fdopen(camera_in, "wb")
        self.poses = os.fdopen(poses_out, "rb")
        pipeline = f"fdsrc fd=0 ! {parser_for(self.frames[0])}"
        words = (NATIVE, "run", pipeline, "-o", folder, "--calib", clip.calib, "--fps", 10, *options)
        self.process = subprocess.Popen(
            list(map(str, words)), stdin=camera_out, stdout=self.poses_in, stderr=subprocess.PIPE, text=True
        )
        os.close(camera_out)

    def send(self, *indices: int) -> None:
        for index in indices:
            self.camera.write(self.frames[index].tobytes())
            self.camera.flush()

    def next_time(self) -> float:
        assert select.select([self.poses], [], [], 120)[0], "no pose came"
        return float(self.poses.readline().split()[0])

    def step_through(self, frames: int) -> None:
        """Each pose has to come before the next frame does."""
        for index in range(frames):
            self.send(index)
            assert self.next_time() == index / 10

    def block_output(self) -> int:
        """Fills the pipe of the poses, and returns the number of bytes that took."""
        filled = 0
        while select.select([], [self.poses_in], [], 0)[1]:
            filled += os.write(self.poses_in, bytes(select.PIPE_BUF))
        return filled

    def finish(self) -> int:
        self.results.stderr = self.process.communicate(timeout=120)[1]
        return self.process.returncode


@contextlib.contextmanager
def fed_run(clip: Clip, folder: Path, *options: object, timeout_s: float = 600) -> Iterator[FedRun]:
    run = FedRun(clip, folder, "--camera-timeout", timeout_s, *options)
    with run.process, run.camera, run.poses:
        try:
            yield run
        finally:
            run.process.kill()
            os.close(run.poses_in)


def test_a_paced_source_streams_its_poses_with_their_capture_times(drive: Clip, tmp_path: Path) -> None:
    source = file_source(tmp_path / "frames", joined(drive))
    done = play(source + " ! identity sync=true", drive, tmp_path / "out")
    results = Results(tmp_path / "out")
    assert done.returncode == 0, done.stderr
    written = (results.folder / "trajectory.tum").read_text().splitlines()
    assert done.stdout.splitlines() == [line + " tracked" for line in written]
    assert f"\nframes    {FRAMES} " in "\n" + done.stderr
    summary = results.summary
    assert (summary["complete"], summary["frames"], summary["dropped_frames"]) == (True, FRAMES, 0)
    times = times_of(results)
    assert min(np.diff(times)) > 0
    assert np.median(np.diff(times)) == pytest.approx(0.1)
    truth = read_poses(drive.folder / "poses.txt")[-1, :3, 3]
    assert np.linalg.norm(results.poses[-1, :3, 3] - truth) < 0.02 * np.linalg.norm(truth)


def test_every_form_of_frame_gives_the_bytes_of_the_folder(drive: Clip, run: Runner, tmp_path: Path) -> None:
    expected = run(drive.folder, "--max-frames", 6).trajectory
    swapped = Clip(drive.folder, drive.right, drive.left, drive.times_ns, drive.projections)
    for name, frames, sink, options in (
        ("side-by-side camera", joined(drive), " ! appsink", ()),
        ("stacked camera", joined(drive, 0), " ! appsink name=sink sync=false", ()),
        ("side-by-side camera", joined(swapped), "", ("--swap-cameras",)),
    ):
        source = file_source(tmp_path / "frames", frames) + sink
        done = play(source, drive, tmp_path / "out", "--fps", 10, "--max-frames", 6, *options)
        assert done.returncode == 0, done.stderr
        assert Results(tmp_path / "out").summary["layout"] == name
        assert Results(tmp_path / "out").trajectory == expected


def test_padded_rows(drive: Clip, run: Runner, tmp_path: Path) -> None:
    frames = joined(drive)[:6]
    height, pitch = frames[0].shape[0], frames[0].shape[1] + 32
    (tmp_path / "frames").write_bytes(
        b"".join(np.pad(frame, ((0, 0), (0, 32))).tobytes() for frame in frames)
    )
    layout = f"plane-strides=<{pitch}> plane-offsets=<0> frame-size={pitch * height}"
    done = play(
        f'filesrc location="{tmp_path}/frames" ! {parser_for(frames[0])} {layout}',
        drive,
        tmp_path / "out",
        "--fps",
        10,
    )
    assert done.returncode == 0, done.stderr
    assert Results(tmp_path / "out").trajectory == run(drive.folder, "--max-frames", 6).trajectory


def test_a_compositor_joins_two_cameras(drive: Clip, tmp_path: Path) -> None:
    left = file_source(tmp_path / "left", drive.left)
    right = file_source(tmp_path / "right", drive.right)
    pipeline = f"{left} ! both.sink_0 {right} ! both.sink_1 compositor name=both sink_1::xpos=400"
    done = play(pipeline, drive, tmp_path / "out", "--fps", 10)
    assert done.returncode == 0, done.stderr
    truth = read_poses(drive.folder / "poses.txt")[-1, :3, 3]
    assert np.linalg.norm(Results(tmp_path / "out").poses[-1, :3, 3] - truth) < 0.02 * np.linalg.norm(truth)


def test_overload_drops_the_oldest_frames_and_predicts_across(
    drive: Clip, run: Runner, tmp_path: Path
) -> None:
    with fed_run(drive, tmp_path / "out", "--queue-frames", 1) as live:
        live.step_through(6)
        filling = live.block_output()
        # At most six of these fit into the pipe, GStreamer, the queue and the tracker that now waits.
        live.send(*range(6, 14))
        live.camera.close()
        live.poses.read(filling)
        assert live.finish() == 0
    kept = [round(time * 10) for time in times_of(live.results)]
    dropped = live.results.summary["dropped_frames"]
    assert dropped == 14 - len(kept) >= 2
    assert kept[-1] == 13
    assert f"dropped   {dropped} more" in live.results.stderr
    assert "frames come faster than they are taken" in live.results.stderr
    assert live.results.summary["lost_frames"] == 0
    truth = read_poses(drive.folder / "poses.txt")[13, :3, 3]
    assert np.linalg.norm(live.results.poses[-1, :3, 3] - truth) < 0.03 * np.linalg.norm(truth)

    names = [f"{index / 10:.1f}.png" for index in kept]
    write_images(tmp_path / "kept/left", names, [drive.left[index] for index in kept])
    write_images(tmp_path / "kept/right", names, [drive.right[index] for index in kept])
    assert run(tmp_path / "kept", "--calib", drive.calib).trajectory == live.results.trajectory


@pytest.mark.parametrize("blocked", [False, True])
def test_ctrl_c_is_the_usual_end(drive: Clip, tmp_path: Path, blocked: bool) -> None:
    with fed_run(drive, tmp_path / "out", "--queue-frames", FRAMES) as live:
        live.step_through(3)
        if blocked:
            live.block_output()
            live.send(*range(3, 12))
        live.process.send_signal(signal.SIGINT)
        assert live.finish() == 0
    assert live.results.summary["complete"]
    assert 3 <= len(live.results.poses) == live.results.summary["frames"] <= (4 if blocked else 3)


def test_a_closed_output_keeps_every_frame(drive: Clip, tmp_path: Path) -> None:
    with fed_run(drive, tmp_path / "out") as live:
        live.step_through(3)
        live.poses.close()
        live.send(3)
        assert live.finish() == 1
    assert "error: standard output: the reader of the poses has closed it." in live.results.stderr
    assert (len(live.results.poses), live.results.summary["complete"]) == (4, False)


def test_a_run_without_an_output_does_not_start(drive: Clip, tmp_path: Path) -> None:
    words = ("run", file_source(tmp_path / "frames", joined(drive)), "--calib", drive.calib)
    done = call(NATIVE, *words, "-o", tmp_path / "out", preexec_fn=lambda: os.close(1))
    assert (done.returncode, (tmp_path / "out").exists()) == (1, False)
    assert "standard output: the poses cannot be written" in done.stderr


def test_a_stalled_camera_keeps_every_frame(drive: Clip, tmp_path: Path) -> None:
    with fed_run(drive, tmp_path / "out", timeout_s=0.2) as live:
        live.step_through(1)
        assert live.finish() == 1
    assert "no frame has come for 0.2 s" in live.results.stderr
    assert (len(live.results.poses), live.results.summary["complete"]) == (1, False)


def test_a_failing_camera_is_not_taken_for_the_end(drive: Clip, tmp_path: Path) -> None:
    source = file_source(tmp_path / "frames", joined(drive))
    done = play(source + " ! identity sync=true error-after=8", drive, tmp_path / "out")
    assert done.returncode == 1
    assert "the camera has failed" in done.stderr
    assert len(Results(tmp_path / "out").poses) == len(done.stdout.splitlines()) > 0


def test_unusable_cameras_are_refused(drive: Clip, run: Runner, tmp_path: Path) -> None:
    calib = ("--calib", drive.calib)
    large = "videotestsrc num-buffers=2 ! video/x-raw,width=1600,height=640"
    for source, options, cause in (
        (large, calib, "another resolution"),
        (large, (), "a camera needs a calibration"),
        (large, ("--calib", tmp_path / "absent.yaml"), "absent.yaml"),
        (f"filesrc location={tmp_path}/absent ! queue", calib, "GStreamer cannot start this pipeline"),
        ("/dev/video-absent", (*calib, "--camera-size", "800x160"), "that the camera is plugged in"),
        ("/dev/null", calib, "not a V4L2 camera"),
        (str(drive.folder), ("--queue-frames", 3), "this is no camera"),
    ):
        assert cause in run.refusal(source, *options)
