"""Shows a run in Rerun (docs/viewer.md). The pipeline calls it on a thread that tracking never waits for."""

import contextlib
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from truetrack._core import Calibration, Finding, Result

try:
    import rerun as rr
    import rerun.blueprint as rrb
except ImportError as error:
    raise ValueError(
        f"the viewer needs Rerun ({error}). Run `pip install '.[view]'` in truetrack's source folder."
    ) from None

_POSES_IN_A_PIECE = 100  # Of the path, so that a frame never sends all of it again.
_JPEG_QUALITY = 85
_FLUSH_TIMEOUT_S = 10
_POINT_COLOUR = (0, 220, 120)
_RIG_AXES = {"pitch": (230, 80, 80), "yaw": (80, 200, 80), "roll": (90, 140, 255)}


def _layout() -> rrb.Blueprint:
    cameras = [rrb.Spatial2DView(origin=f"images/{side}", name=side) for side in ("left", "right")]
    details = [
        rrb.TimeSeriesView(origin="rig_error_deg", name="Rig error (degrees)"),
        rrb.TimeSeriesView(origin="inliers", name="Inliers"),
        rrb.TextLogView(origin="findings", name="Findings"),
    ]
    top = rrb.Horizontal(rrb.Spatial3DView(origin="world", name="Path"), rrb.Vertical(*cameras))
    return rrb.Blueprint(rrb.Vertical(top, rrb.Horizontal(*details), row_shares=[3, 1]))


class Viewer:
    """Records to `file`, or opens a window if that is None."""

    def __init__(self, file: Path | None, calibration: Calibration) -> None:
        self._file = file
        self._stream = rr.RecordingStream("truetrack")
        self._path: list[NDArray[np.float64]] = []
        self._piece = 0
        self._status = "tracked"
        self._world_from_camera = np.eye(4)
        if file:
            self._record_to(file)
        else:
            self._open_window()

        left = calibration.left
        self._stream.log("world", rr.ViewCoordinates.RDF, static=True)
        if left.width > 0:
            lens = rr.Pinhole(
                focal_length=(left.fx, left.fy),
                principal_point=(left.cx, left.cy),
                resolution=(left.width, left.height),
                image_plane_distance=2 * float(np.linalg.norm(calibration.right_from_left[:3, 3])),
            )
            self._stream.log("world/camera/lens", lens, static=True)
        for axis, colour in _RIG_AXES.items():
            self._stream.log(f"rig_error_deg/{axis}", rr.SeriesLines(colors=colour, names=axis), static=True)

    def show_result(self, number: int, result: Result, findings: Sequence[Finding]) -> None:
        """The calls that follow are about this frame."""
        log = self._stream.log
        self._stream.set_time("frame", sequence=number)
        self._stream.set_time("time", duration=np.timedelta64(result.timestamp_ns, "ns"))
        self._world_from_camera = pose = result.world_from_camera
        log("world/camera", rr.Transform3D(translation=pose[:3, 3], mat3x3=pose[:3, :3]))
        if len(self._path) > _POSES_IN_A_PIECE:
            self._path, self._piece = self._path[-1:], self._piece + 1
        self._path.append(pose[:3, 3])
        log(f"world/path/{self._piece}", rr.LineStrips3D([np.array(self._path)], colors=(255, 170, 0)))
        for axis, error in zip(_RIG_AXES, np.degrees(result.rig_error[3:]), strict=True):
            log(f"rig_error_deg/{axis}", rr.Scalars(error))
        log("inliers", rr.Scalars(result.inliers))
        if result.status != self._status:
            self._status = result.status
            log("findings/status", rr.TextLog(result.status, level="INFO"))
        for finding in findings:
            log("findings", rr.TextLog(f"[{finding.code}] {finding.message}", level="WARN"))

    def show_camera(
        self, side: str, image: NDArray[np.uint8] | None, ids: NDArray[np.int64], pixels: NDArray[np.float32]
    ) -> None:
        shown = rr.Clear(recursive=False) if image is None else rr.Image(image).compress(_JPEG_QUALITY)
        self._stream.log(f"images/{side}", shown)
        # A track keeps its colour. Rerun has the corner of the first pixel at zero, and not its centre.
        colours = (128 + ids[:, None] % 128 * (37, 59, 101) % 128).astype(np.uint8)
        self._stream.log(f"images/{side}/tracks", rr.Points2D(pixels + 0.5, colors=colours, radii=2))

    def show_points(self, points: NDArray[np.float32]) -> None:
        """They are in the left camera's axes."""
        pose = self._world_from_camera
        self._stream.log(
            "world/points", rr.Points3D(points @ pose[:3, :3].T + pose[:3, 3], colors=_POINT_COLOUR)
        )

    def close(self) -> None:
        if self._file:
            self._stream.flush()
        else:
            with contextlib.suppress(RuntimeError):  # The user may have closed the window.
                self._stream.flush(timeout_sec=_FLUSH_TIMEOUT_S)
        self._stream.disconnect()

    def _record_to(self, file: Path) -> None:
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            self._stream.save(file, default_blueprint=_layout())
        except (OSError, RuntimeError) as error:
            raise ValueError(f"{file}: it cannot be written ({error}). Give --view another file.") from None

    def _open_window(self) -> None:
        if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
            raise ValueError("there is no display for the viewer. Record to a file with --view FILE.rrd.")
        # Rerun's command is beside Python's, also where the venv is not activated.
        program = shutil.which("rerun", path=Path(sys.executable).parent)
        rr.spawn(
            recording=self._stream,
            executable_path=program,
            hide_welcome_screen=True,
            default_blueprint=_layout(),
        )
