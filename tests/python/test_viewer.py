"""`run --view`. Rerun only ever writes to a file here, with its analytics off."""

import json
import shutil
import sys
import threading
import time
import types
from collections import defaultdict
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pytest
import rerun_bindings
import truetrack
from rerun.chunk import RrdReader
from support import Clip, Results, Runner, call


@pytest.fixture(autouse=True)
def without_analytics_or_display(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path / name))
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    settings = tmp_path / "XDG_CONFIG_HOME/rerun/analytics.json"
    settings.parent.mkdir(parents=True)
    paths = {"config_file_path": str(settings), "data_dir_path": str(tmp_path / "XDG_DATA_HOME")}
    settings.write_text(
        json.dumps({"analytics_enabled": False, "analytics_id": "0" * 32, "metadata": {}} | paths)
    )
    assert not rerun_bindings.analytics_allowed()


def read_recording(file: Path) -> dict[tuple[str, str], dict[int, Any]]:
    """The values of each entity's components, by frame."""
    found: dict[tuple[str, str], dict[int, Any]] = defaultdict(dict)
    for chunk in RrdReader(file).stream():
        for row in chunk.to_record_batch().to_pylist():
            for name, value in row.items():
                if "frame" in row and value is not None:
                    found[chunk.entity_path, name][row["frame"]] = value
    return found


def test_a_recording_holds_the_run(
    clip: Clip, reference: Results, run_packaged: Runner, tmp_path: Path
) -> None:
    results = run_packaged(clip.folder, "--view", tmp_path / "new/run.rrd")
    assert results.trajectory == reference.trajectory
    recorded, last = read_recording(tmp_path / "new/run.rrd"), len(clip.left) - 1

    assert np.allclose(recorded["/world/path/0", "LineStrips3D:strips"][last][0], results.poses[:, :3, 3])
    turn = np.reshape(recorded["/world/camera", "Transform3D:mat3x3"][last], (3, 3)).T
    assert np.allclose(turn, results.poses[last, :3, :3], atol=1e-6)
    assert len(recorded["/rig_error_deg/yaw", "Scalars:scalars"]) == last + 1
    for side, images in (("left", clip.left), ("right", clip.right)):
        jpeg = np.array(recorded[f"/images/{side}", "EncodedImage:blob"][last][0], np.uint8)
        assert cv2.absdiff(cv2.imdecode(jpeg, cv2.IMREAD_GRAYSCALE), images[last]).mean() < 4

    # The points, seen from the last pose, fall on the left image's tracks.
    points = np.array(recorded["/world/points", "Points3D:positions"][last])
    seen = np.c_[points, np.ones(len(points))] @ (clip.projections[0] @ np.linalg.inv(results.poses[last])).T
    tracks = np.array(recorded["/images/left/tracks", "Points2D:positions"][last]) - 0.5
    assert len(points) > 50
    assert np.linalg.norm((seen[:, :2] / seen[:, 2:])[:, None] - tracks, axis=2).min(axis=1).max() < 0.01


def test_findings_and_missing_images_are_recorded(
    short_drive: Path, run_packaged: Runner, tmp_path: Path
) -> None:
    drive = shutil.copytree(short_drive, tmp_path / "drive")
    shutil.copytree(drive / "image_0", drive / "image_1", dirs_exist_ok=True)
    shutil.copy(short_drive / "image_1/000000.png", drive / "image_1")
    (drive / "image_1/000007.png").write_bytes(b"")
    run_packaged(drive, "--view", tmp_path / "run.rrd")
    recorded = read_recording(tmp_path / "run.rrd")
    assert any(text.startswith("[same-image]") for (text,) in recorded["/findings", "TextLog:text"].values())
    assert sorted(recorded["/images/right", "EncodedImage:blob"]) == [*range(7)]


def install_viewer(monkeypatch: pytest.MonkeyPatch, **methods: Any) -> None:
    names = ("__init__", "show_result", "show_camera", "show_points", "close")
    viewer = type("Viewer", (), dict.fromkeys(names, lambda *_: None) | methods)
    monkeypatch.setitem(sys.modules, "truetrack._viewer", types.SimpleNamespace(Viewer=viewer))


def test_a_viewer_that_hangs_does_not_hold_up_tracking(
    long_drive: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    shown, scenes, threads = [], [], set()

    def show_result(_: object, number: int, *__: object) -> None:
        deadline = time.monotonic() + 120
        while not (tmp_path / "summary.json").exists():
            assert time.monotonic() < deadline
            time.sleep(0.01)
        shown.append(number)
        threads.add(threading.get_ident())

    install_viewer(monkeypatch, show_result=show_result, show_points=lambda _, points: scenes.append(points))
    truetrack.run(long_drive, tmp_path, view=True)
    assert shown == [*range(150)]
    assert 0 < len(scenes) < 10
    assert threading.get_ident() not in threads


def test_a_viewer_that_fails_leaves_the_results_whole(
    short_drive: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    def fail(*_: object) -> None:
        raise RuntimeError("the disk is full")

    install_viewer(monkeypatch, show_camera=fail)
    with pytest.raises(RuntimeError, match="viewer failed: the disk is full"):
        truetrack.run(short_drive, tmp_path, view=True)
    assert Results(tmp_path).summary["complete"]


def test_what_cannot_be_shown_is_refused(short_drive: Path, run_packaged: Runner, tmp_path: Path) -> None:
    assert "no display" in run_packaged.refusal(short_drive, "--view")
    assert ".rrd" in run_packaged.refusal(short_drive, "--view", tmp_path / "run.txt")
    (tmp_path / "folder.rrd").mkdir()
    assert "cannot be written" in run_packaged.refusal(short_drive, "--view", tmp_path / "folder.rrd")
    hidden = "import sys; sys.modules['rerun'] = None; from truetrack.__main__ import main; sys.exit(main())"
    done = call(sys.executable, "-c", hidden, "run", short_drive, "-o", tmp_path / "out", "--view")
    assert done.returncode == 2 and ".[view]" in done.stderr


def test_the_native_command_points_to_the_package(short_drive: Path, run: Runner) -> None:
    assert "Python package" in run.refusal(short_drive, "--view")
