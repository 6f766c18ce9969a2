"""The recordings of scripts/gpu-check, as links to one clip's images, and what a run of one has written."""

import csv
import json
import math
from pathlib import Path
from typing import NamedTuple

Pair = tuple[Path | None, Path | None]


def back_and_forth(clip: Path, frames: int, stride: int = 1) -> list[Pair]:
    left, right = (sorted((clip / side).glob("*.png"))[::stride] for side in ("image_0", "image_1"))
    last = min(len(left), len(right)) - 1
    shown = (last - abs(frame % (2 * last) - last) for frame in range(frames))
    return [(left[index], right[index]) for index in shown]


def with_mishaps(pairs: list[Pair]) -> list[Pair]:
    """No images for a second, then a right camera that hangs, and then one that gives the left image."""
    changed = list(pairs)
    changed[10:20] = [(None, None)] * 10
    changed[30:40] = [(left, pairs[29][1]) for left, _ in pairs[30:40]]
    changed[50:60] = [(left, left) for left, _ in pairs[50:60]]
    return changed


def lay_out(folder: Path, clip: Path, pairs: list[Pair]) -> Path:
    for camera, side in enumerate(("image_0", "image_1")):
        (folder / side).mkdir(parents=True)
        for frame, pair in enumerate(pairs):
            if image := pair[camera]:
                (folder / side / f"{frame:06d}.png").symlink_to(image)
    (folder / "calib.txt").symlink_to(clip / "calib.txt")
    (folder / "times.txt").write_text("".join(f"{frame / 10}\n" for frame in range(len(pairs))))
    return folder


def copies_of(recording: Path, count: int) -> list[Path]:
    copies = [recording.with_name(f"{recording.name}-{index}") for index in range(count)]
    for copy in copies:
        copy.symlink_to(recording)
    return copies


class Result(NamedTuple):
    backend: str
    findings: list[str]
    statuses: list[str]
    positions: list[list[float]]
    path_m: float

    @staticmethod
    def read(folder: Path) -> "Result":
        summary = json.loads((folder / "summary.json").read_text())
        poses = (folder / "trajectory.kitti").read_text().splitlines()
        return Result(
            summary["backend"],
            sorted(finding["code"] for finding in summary["findings"]),
            [row["status"] for row in csv.DictReader((folder / "frames.csv").read_text().splitlines())],
            [[float(value) for value in line.split()[3::4]] for line in poses],
            summary["path_length_m"],
        )

    def gap_percent(self, other: "Result") -> float:
        """The largest distance between the two, as a share of the other's path."""
        gaps = (math.dist(*both) for both in zip(self.positions, other.positions, strict=True))
        return 100 * max(gap if math.isfinite(gap) else math.inf for gap in gaps) / other.path_m
