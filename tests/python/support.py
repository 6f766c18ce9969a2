"""Running the commands, and laying a clip out in other forms."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pytest
from numpy.typing import NDArray

SOURCE = Path(__file__).parents[2]
BUILD = Path(os.environ.get("TRUETRACK_BUILD", SOURCE / "build/test"))
SHARED = Path(os.environ.get("TRUETRACK_SHARED", SOURCE.parent / "shared"))
NATIVE = BUILD / "bin/truetrack"
PACKAGED = Path(os.environ.get("TRUETRACK_COMMAND", Path(sys.executable).with_name("truetrack")))

Floats = NDArray[np.float64]
Image = NDArray[np.uint8]


def skip_unless_required(reason: str) -> None:
    if os.environ.get("TRUETRACK_REQUIRE_DATA") == "1":
        pytest.fail(reason)
    pytest.skip(reason)


def shared(relative: str) -> Path:
    if not (SHARED / relative).exists():
        skip_unless_required(f"This test needs real data, and there is no {SHARED / relative}")
    return SHARED / relative


def call(*arguments: object, **popen: Any) -> subprocess.CompletedProcess[str]:
    words = [str(argument) for argument in arguments]
    return subprocess.run(words, capture_output=True, text=True, errors="replace", timeout=600, **popen)


def check_call(*arguments: object, **popen: Any) -> subprocess.CompletedProcess[str]:
    done = call(*arguments, **popen)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def read_poses(file: Path) -> Floats:
    rows = np.loadtxt(file, ndmin=2).reshape(-1, 3, 4)
    poses = np.tile(np.eye(4), (len(rows), 1, 1))
    poses[:, :3] = rows
    return poses


@dataclass
class Results:
    folder: Path
    stdout: str = ""
    stderr: str = ""

    @property
    def trajectory(self) -> bytes:
        return (self.folder / "trajectory.kitti").read_bytes()

    @property
    def poses(self) -> Floats:
        return read_poses(self.folder / "trajectory.kitti")

    @property
    def summary(self) -> dict[str, Any]:
        return json.loads((self.folder / "summary.json").read_text())


def steps(poses: Floats) -> Floats:
    return np.linalg.inv(poses[:-1]) @ poses[1:]


def step_errors_m(results: Results, recording: Path) -> Floats:
    gaps = steps(results.poses) - steps(read_poses(recording / "poses.txt"))
    return np.asarray(np.linalg.norm(gaps[:, :3, 3], axis=1))


@dataclass
class Runner:
    """`truetrack run`, each time into a new folder."""

    command: Path
    scratch: Path
    count: int = 0

    def __call__(self, recording: Path, *options: object) -> Results:
        self.count += 1
        folder = self.scratch / f"results-{self.count}"
        done = check_call(self.command, "run", recording, "-o", folder, *options)
        return Results(folder, done.stdout, done.stderr)

    def refusal(self, recording: Path | str, *options: object) -> str:
        """The message of a run that has to exit with 2 and write nothing."""
        done = call(self.command, "run", recording, "-o", self.scratch / "refused", *options)
        assert (done.returncode, done.stdout) == (2, ""), done.stderr
        assert not (self.scratch / "refused").exists()
        return done.stderr


@dataclass
class Clip:
    """A KITTI odometry folder, read without the product."""

    folder: Path
    left: list[Image]
    right: list[Image]
    times_ns: list[int]
    projections: list[Floats]

    @classmethod
    def read(cls, folder: Path, frames: int) -> "Clip":
        left, right = (
            [
                cv2.imread(str(file), cv2.IMREAD_GRAYSCALE)
                for file in sorted((folder / name).iterdir())[:frames]
            ]
            for name in ("image_0", "image_1")
        )
        times = [round(time * 1e9) for time in np.loadtxt(folder / "times.txt")[:frames]]
        rows = np.loadtxt(folder / "calib.txt", usecols=range(1, 13))
        return cls(folder, left, right, times, list(rows[:2].reshape(2, 3, 4)))

    @property
    def size(self) -> tuple[int, int]:
        return self.left[0].shape[1], self.left[0].shape[0]

    @property
    def calib(self) -> Path:
        return self.folder / "calib.txt"


def write_images(folder: Path, names: list[str], images: list[Image]) -> None:
    folder.mkdir(parents=True)
    for name, image in zip(names, images, strict=True):
        (folder / name).write_bytes(cv2.imencode(Path(name).suffix.lower(), image)[1].tobytes())


def write_video(file: Path, images: list[Image], rate: float, codec: str = "FFV1") -> None:
    video = cv2.VideoWriter(str(file), cv2.VideoWriter.fourcc(*codec), rate, images[0].shape[::-1], False)
    for image in images:
        video.write(image)
    video.release()


def write_projections(file: Path, projections: list[Floats]) -> Path:
    file.write_text("".join(f"P{i}: {spaced(matrix)}\n" for i, matrix in enumerate(projections)))
    return file


def spaced(values: Any) -> str:
    return " ".join(map(repr, np.ravel(values).tolist()))
