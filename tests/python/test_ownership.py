"""No command touches an input, or replaces a file that it did not write."""

import shutil
from pathlib import Path

import pytest
from batch_support import Batch
from support import NATIVE, SOURCE, call, check_call

STORED = SOURCE / "tests/release/0.1/stored"
DRIVE = STORED / "drive"
MARKERS = ("markers", STORED / "corners.csv", "--calib", STORED / "camera.txt", "--size-m", 0.1)


def contents(folder: Path) -> dict[Path, bytes]:
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def assert_refused(out: Path, name: str, *words: object) -> None:
    before = contents(out)
    done = call(NATIVE, *words, "-o", out)
    assert done.returncode == 2 and f"{out / name}: " in done.stderr, done.stderr
    assert contents(out) == before


@pytest.mark.parametrize(
    "name, words",
    [
        ("report.html", ("run", DRIVE)),
        ("config.yaml", ("run", DRIVE)),
        ("summary.json", ("run", DRIVE)),
        ("ground_truth.tum", ("run", DRIVE)),
        ("trajectory_body.tum", ("run", DRIVE, "--body")),
        ("map.db", ("run", DRIVE, "--slam")),
        ("summary.csv", ("batch", DRIVE)),
        ("index.html", ("batch", DRIVE)),
        ("left.yaml", ("calibrate", DRIVE)),
        ("map.json", MARKERS),
    ],
)
def test_a_user_s_file_is_never_replaced(name: str, words: tuple[object, ...], tmp_path: Path) -> None:
    (tmp_path / name).write_text("mine")
    assert_refused(tmp_path, name, *words)


def test_one_command_leaves_another_s_results(tmp_path: Path) -> None:
    assert_refused(shutil.copytree(STORED / "rig", tmp_path / "rig"), "summary.json", "run", DRIVE)
    assert_refused(shutil.copytree(STORED / "batch/drive", tmp_path / "run"), "frames.csv", *MARKERS)


def test_an_earlier_result_is_kept_while_it_is_an_input(tmp_path: Path) -> None:
    out = tmp_path / "out"
    check_call(NATIVE, "run", DRIVE, "--slam", "-o", out)
    for compared, name in ((out, "trajectory.tum"), (out / "ground_truth.tum", "ground_truth.tum")):
        assert_refused(out, name, "run", DRIVE, "--compare", compared)
    shutil.copytree(out, tmp_path / "partial").rename(out / "partial")
    assert_refused(out, "partial/map.db", "run", DRIVE, "--slam", "--map", out / "partial/map.db")

    check_call(NATIVE, *MARKERS, "-o", marked := tmp_path / "marked")
    check_call(NATIVE, *MARKERS, "-o", marked)
    shutil.copy(STORED / "corners.csv", marked / "frames.csv")
    assert_refused(marked, "frames.csv", "markers", marked / "frames.csv", *MARKERS[2:])


@pytest.mark.parametrize("command", ["run", "batch"])
def test_own_files_are_replaced_and_the_user_s_beside_them_stay(command: str, tmp_path: Path) -> None:
    drive = shutil.copytree(DRIVE, tmp_path / "drive")
    out = tmp_path / "out"
    results = out / "drive" if command == "batch" else out
    check_call(NATIVE, command, drive, "-o", out, "--slam")
    (drive / "poses.txt").unlink()
    check_call(NATIVE, command, drive, "-o", out)
    assert (results / "map.db").exists() and not (results / "ground_truth.tum").exists()
    (results / "ground_truth.tum").write_text("mine")
    check_call(NATIVE, command, drive, "-o", out, "--slam")
    shutil.copy(DRIVE / "poses.txt", drive)
    assert "ground_truth.tum: this is no earlier result" in call(NATIVE, command, drive, "-o", out).stderr
    assert (results / "ground_truth.tum").read_text() == "mine"


def test_the_results_of_an_earlier_release_are_replaced(tmp_path: Path) -> None:
    out = shutil.copytree(STORED / "batch/drive", tmp_path / "out")
    (out / "batch.json").unlink()
    check_call(NATIVE, "run", DRIVE, "-o", out, "--max-frames", 2)
    assert len((out / "ground_truth.tum").read_text().splitlines()) == 2


def test_a_batch_mends_results_that_have_lost_their_summary(batch: Batch) -> None:
    batch(DRIVE)
    (batch.output / "drive/summary.json").unlink()
    assert "1 done" in batch(DRIVE).stdout


def test_a_folder_that_cannot_be_written_is_named_before_the_work(tmp_path: Path) -> None:
    """This drive is too short to calibrate on, which would be the message after the work."""
    (tmp_path / "file").touch()
    assert "out: cannot be written" in call(NATIVE, "calibrate", DRIVE, "-o", tmp_path / "file/out").stderr
