"""`--slam` and `--map` as users meet them. tests/mapping has the loops themselves."""

import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest
import truetrack
from batch_support import Batch
from support import NATIVE, Clip, Results, Runner, call, check_call, read_poses, shared, write_images

MAP_FILES = ("map.db", "map.ply", "trajectory_map.kitti", "trajectory_map.tum")
FRAMES = 60


@pytest.fixture(scope="module")
def street() -> Clip:
    return Clip.read(shared("data/kitti_03_0000_0098"), FRAMES)


@pytest.fixture(scope="module")
def mapped(street: Clip, tmp_path_factory: pytest.TempPathFactory) -> Results:
    return Runner(NATIVE, tmp_path_factory.mktemp("mapped"))(street.folder, "--slam", "--max-frames", FRAMES)


def map_bytes(folder: Path) -> list[bytes]:
    return [(folder / name).read_bytes() for name in MAP_FILES]


def visit(clip: Clip, frames: list[int], folder: Path) -> Path:
    """A recording of some frames, with less light. A negative number stands for one that is upside down."""
    for name, images in (("image_0", clip.left), ("image_1", clip.right)):
        shown = [images[frame] // 2 if frame >= 0 else images[-frame][::-1] // 2 for frame in frames]
        write_images(folder / name, [f"{i:06}.pgm" for i in range(len(frames))], shown)
    shutil.copy(clip.calib, folder)
    return folder


def misses_m(results: Results, mapped: Results, frames: list[int]) -> np.ndarray:
    found, truth = (read_poses(r.folder / "trajectory_map.kitti")[:, :3, 3] for r in (results, mapped))
    return np.linalg.norm(found - truth[frames], axis=1)


def test_nothing_flows_back_and_the_map_does_not_depend_on_threads(
    street: Clip, mapped: Results, run: Runner
) -> None:
    assert mapped.trajectory == run(street.folder, "--max-frames", FRAMES).trajectory
    again = run(street.folder, "--config", mapped.folder / "config.yaml", "--threads", 1)
    assert map_bytes(again.folder) == map_bytes(mapped.folder)
    summary = mapped.summary
    assert (summary["loops"], summary["localised_frames"], len(summary["map"]["pieces"])) == ([], FRAMES, 1)
    assert summary["map"]["ate_m"] < 1.1 * summary["ate_m"]
    assert "<h2>Map</h2>" in (mapped.folder / "report.html").read_text()


def test_the_cloud_has_the_road_at_the_cameras_height(mapped: Results) -> None:
    header, body = (mapped.folder / "map.ply").read_bytes().split(b"end_header\n")
    points = np.frombuffer(body, [("position", "<f4", 3), ("colour", "u1", 3)])
    assert f"element vertex {len(points)}\n".encode() in header and points["colour"].std() > 20
    x, y, z = points["position"].T
    assert np.median(y[(abs(x) < 1.5) & (z < 12) & (y > 0)]) == pytest.approx(
        1.65, abs=0.15
    )  # KITTI's own figure.


def test_a_later_visit_is_found_and_the_map_is_not_changed(
    street: Clip, mapped: Results, run: Runner, tmp_path: Path
) -> None:
    frames = [*range(45, 55), *range(13, 23)]  # It starts in the middle, and is kidnapped.
    before = map_bytes(mapped.folder)
    results = run(visit(street, frames, tmp_path / "later"), "--map", mapped.folder / "map.db")
    assert results.summary["localised_frames"] == len(np.loadtxt(results.folder / "trajectory_map.tum")) >= 19
    assert np.sort(misses_m(results, mapped, frames))[-2] < 0.1
    assert not (results.folder / "map.db").exists() and map_bytes(mapped.folder) == before


def test_another_place_is_not_found(mapped: Results, run: Runner) -> None:
    results = run(shared("data/euroc_mh01_40"), "--map", mapped.folder / "map.db", "--max-frames", 10)
    assert results.summary["localised_frames"] == 0 and "no frame was found in" in results.stderr
    assert (results.folder / "trajectory_map.tum").read_text() == ""
    assert len(read_poses(results.folder / "trajectory_map.kitti")) == 10


def test_a_piece_that_never_joins_is_reported(street: Clip, run: Runner, tmp_path: Path) -> None:
    results = run(visit(street, [*range(6), *range(-40, -46, -1)], tmp_path / "two"), "--slam")
    assert [piece["first_frame"] for piece in results.summary["map"]["pieces"]] == [0, 6]
    assert "2 pieces that could not be joined" in results.stderr
    assert "6 of 12 frames are localised" in (results.folder / "report.html").read_text()


def test_a_map_is_extended_into_the_result_folder(
    street: Clip, mapped: Results, run: Runner, tmp_path: Path
) -> None:
    first = run(street.folder, "--slam", "--max-frames", 20)
    frames = list(range(12, 50))
    later = visit(street, frames, tmp_path / "later")
    extended = run(later, "--slam", "--map", first.folder / "map.db")
    assert extended.summary["map"]["keyframes"] > first.summary["map"]["keyframes"]
    assert (
        extended.summary["map"]["pieces"][0]["in_given_map"]
        and misses_m(extended, mapped, frames).max() < 0.3
    )
    found = run(visit(street, [46, 47], tmp_path / "end"), "--map", extended.folder / "map.db")
    assert found.summary["localised_frames"] == 2

    kept = map_bytes(first.folder)
    refused = call(NATIVE, "run", later, "-o", first.folder, "--slam", "--map", first.folder / "map.db")
    assert refused.returncode == 2 and "would replace it" in refused.stderr
    # A run without a map takes the paths of the old one away, but not the map.
    check_call(NATIVE, "run", later, "-o", first.folder, "--max-frames", 2)
    assert (first.folder / "map.db").read_bytes() == kept[0]
    assert not (first.folder / "trajectory_map.tum").exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("PRAGMA user_version = 2", "newer truetrack"),
        ("PRAGMA application_id = 0", "no truetrack map"),
        ("UPDATE map SET keyframes = 4000000000", "rows are missing"),
        ("UPDATE map SET links = 0", "more links"),
        ("DELETE FROM keyframes WHERE id = 1", "out of range"),
        ("UPDATE keyframes SET points = zeroblob(44 * 20000)", "wrong size"),
        ("UPDATE keyframes SET patches = zeroblob(9000000)", "damaged"),
        ("UPDATE keyframes SET pose = zeroblob(96)", "no rotation"),
        ("UPDATE keyframes SET timestamp_ns = 5", "checksum"),
        ("UPDATE links SET b = 999", "out of range"),
        ("ALTER TABLE links RENAME TO old; CREATE VIEW links AS SELECT rowid, * FROM old", "damaged"),
    ],
)
def test_a_map_that_is_unsound_is_refused_by_name(
    mapped: Results, clip: Clip, run: Runner, tmp_path: Path, change: str, words: str
) -> None:
    file = Path(shutil.copy(mapped.folder / "map.db", tmp_path))
    database = sqlite3.connect(file)
    database.executescript(change)
    database.close()
    message = run.refusal(clip.folder, "--map", file)
    assert str(file) in message and words in message


def test_a_file_with_damaged_bytes_is_refused_or_still_the_same_map(
    mapped: Results, street: Clip, tmp_path: Path
) -> None:
    whole = (mapped.folder / "map.db").read_bytes()
    rig = truetrack.read_calibration(street.calib, size=street.size)
    file, saved, random, refused = tmp_path / "map.db", tmp_path / "saved.db", np.random.default_rng(0), 0
    for trial in range(120):
        damaged = bytearray(whole[: random.integers(len(whole))] if trial % 6 == 0 else whole)
        damaged[random.integers(min(len(damaged), 20000 if trial % 2 else len(damaged)))] ^= 0x55
        file.write_bytes(damaged)
        try:
            truetrack.Mapping(rig, file).save(saved)
            assert saved.read_bytes() == whole
        except ValueError as error:
            refused += 1
            assert str(file) in str(error)
    assert refused > 40


def test_what_cannot_be_mapped_is_refused(clip: Clip, run: Runner, batch: Batch, tmp_path: Path) -> None:
    assert "no truetrack map" in run.refusal(clip.folder, "--map", clip.calib)
    assert "absent.db" in run.refusal(clip.folder, "--map", tmp_path / "absent.db")
    assert "needs images" in run.refusal(shared("data/tracks_kitti_0009"), "--slam")
    assert "in one pass" in batch(clip.folder, "--slam", "--chunk-frames", 4, status=2).stderr
    assert call(NATIVE, "bench", "--slam").returncode == 2


def test_a_batch_gives_the_map_of_a_run(street: Clip, mapped: Results, batch: Batch) -> None:
    batch(street.folder, "--slam", "--max-frames", FRAMES)
    results = Results(batch.output / street.folder.name)
    assert map_bytes(results.folder) == map_bytes(mapped.folder) and not batch.leftovers
    assert results.summary["map"] == mapped.summary["map"]


def test_the_class_gives_the_map_of_a_run_and_localises_live(
    street: Clip, mapped: Results, tmp_path: Path
) -> None:
    rig = truetrack.read_calibration(street.calib, size=street.size)
    odometry, mapping = truetrack.Odometry(rig), truetrack.Mapping(rig)
    frames = list(zip(street.times_ns, street.left, street.right, strict=True))
    for frame in frames:
        odometry.push(*frame)
        mapping.push(*frame, odometry)
    with pytest.raises(ValueError, match="once to the mapping"):
        mapping.push(*frames[-1], odometry)
    mapping.adjust()
    path = read_poses(mapped.folder / "trajectory_map.kitti")
    np.testing.assert_allclose([pose.map_from_camera for pose in mapping.trajectory()], path, atol=1e-6)
    assert (len(mapping.points()[0]), mapping.loops()) == (mapped.summary["map"]["points"], [])
    mapping.save(tmp_path / "saved.db")

    live = truetrack.Mapping(rig, tmp_path / "saved.db", real_time=True)
    assert live.map_from_world is None
    for start in (40, 20):
        odometry.reset()
        for frame in frames[start : start + 3]:
            result = odometry.push(*frame)
            live.push(*frame, odometry)
        assert live.trajectory()[-1].piece == 0  # It waits for the mapper.
        np.testing.assert_allclose(live.map_from_world @ result.world_from_camera, path[start + 2], atol=0.1)
