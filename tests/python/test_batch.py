"""Inputs, names, failures, resuming and shards. Chunks are in test_batch_chunks.py."""

import html
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest
import truetrack
from batch_support import RESULT_FILES, Batch, files_in, link_to, stamps, wait_until
from support import NATIVE, Results, Runner, call, check_call


def test_each_input_gets_the_files_of_a_run_and_a_bad_one_its_reason(
    short_drive: Path, batch: Batch, run: Runner, tmp_path: Path
) -> None:
    holed = shutil.copytree(short_drive, tmp_path / "holed")
    (holed / "image_1/000003.png").write_bytes(b"")
    broken = shutil.copytree(short_drive, tmp_path / "broken")
    (broken / "calib.txt").unlink()
    shutil.rmtree(broken / "imu0")
    done = batch(short_drive, holed, broken, tmp_path / "absent", tmp_path / "no*match", status=1)
    assert "2 done, 0 up to date, 3 failed" in done.stdout

    rows = batch.rows
    assert {
        name: row["reason"].split(": ")[-1] for name, row in rows.items() if row["status"] == "failed"
    } == {
        "broken": "no calibration found. Give it with --calib FILE.",
        "absent": "no such file or folder. Check the path.",
        "no*match": "no such file or folder. Check the path.",
    }
    assert {path.name for path in batch.output.glob("[!.]*/")} == {"drive", "holed"}
    for recording in (short_drive, holed):
        expected, found = run(recording), Results(batch.output / recording.name)
        assert files_in(found.folder) == RESULT_FILES
        for name in ("trajectory.kitti", "trajectory.tum", "ground_truth.tum", "config.yaml"):
            assert (found.folder / name).read_bytes() == (expected.folder / name).read_bytes()
        untimed = [key for key in expected.summary if key != "wall_s" and "_ms" not in key]
        assert [found.summary[key] for key in untimed] == [expected.summary[key] for key in untimed]
        assert float(rows[recording.name]["ate_m"]) == expected.summary["ate_m"]
        assert "data:image/png" in (found.folder / "report.html").read_text()
    assert rows["holed"]["warnings"] == "1"

    shutil.copy(short_drive / "calib.txt", broken)
    assert "1 done, 2 up to date, 0 failed" in batch(short_drive, holed, broken).stdout
    assert {name: row["status"] for name, row in batch.rows.items()} == dict.fromkeys(
        ["broken", "drive", "holed"], "done"
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_list_takes_comments_quotes_patterns_and_paths_from_its_own_folder(
    short_drive: Path, batch: Batch, tmp_path: Path, encoding: str
) -> None:
    folder = tmp_path / "[lists]"
    for name in ("day 1", "été", "b1", "b2", "c[1]", "c1"):
        link_to(short_drive, folder / name)
    lines = ["# Monday", '  "day 1"  ', "", str(folder / "été") + "/", "b?", "c[1]", "./b1"]
    (folder / "list.TXT").write_bytes("\r\n".join(lines).encode(encoding))
    batch(folder / "list.TXT", "--max-frames", 2)
    assert list(batch.rows) == ["b1", "b2", "c[1]", "day 1", "été"]
    listed = (folder / "list.TXT").rename(folder / "list")
    assert "5 up to date" in batch(f"@{listed}", "--max-frames", 2).stdout


def test_two_stars_span_any_number_of_folders(short_drive: Path, batch: Batch, tmp_path: Path) -> None:
    for name in ("seq0", "a/seq1", "a/[b]/c/seq3", "a/.trash/seq4", "a/other"):
        link_to(short_drive, tmp_path / "all" / name)
    link_to(tmp_path / "all", tmp_path / "all/a/circle")
    batch(tmp_path / "al?/**/seq*", "--max-frames", 2)
    assert set(batch.rows) == {"seq0", "seq1", "seq3"}
    done = check_call(
        NATIVE, "batch", "**/c/**/seq?", "--max-frames", 2, "-o", batch.output, cwd=tmp_path / "all"
    )
    assert "0 done, 1 up to date" in done.stdout


def test_a_second_batch_keeps_the_rows_of_the_first(short_drive: Path, batch: Batch, tmp_path: Path) -> None:
    a, b, moved = (link_to(short_drive, tmp_path / name) for name in ("a", "b", "moved"))
    (empty := tmp_path / "empty").mkdir()
    batch(b, moved, empty, tmp_path / "mistyped", "--max-frames", 2, status=1)
    first = batch.rows
    moved.unlink()
    assert [row["name"] for row in truetrack.batch(a, batch.output, max_frames=3)] == ["a"]
    assert list(batch.rows) == ["a", "b", "empty", "moved"] and first["empty"]["status"] == "failed"
    assert all(batch.rows[name] == first[name] for name in ("b", "empty", "moved"))
    assert 'href="b/report.html"' in (batch.output / "index.html").read_text()


def test_wrong_usage_says_why_and_writes_nothing(short_drive: Path, batch: Batch, tmp_path: Path) -> None:
    (tmp_path / "empty.txt").write_text("# none yet\n")
    (tmp_path / "legacy.txt").write_text("été\n", encoding="cp1252")
    cases: dict[str, tuple[object, ...]] = {
        "empty.txt: the list is empty": (tmp_path / "empty.txt",),
        "line 1: there is no such path, and it is not plain UTF-8": (tmp_path / "legacy.txt",),
        "absent.txt": (tmp_path / "absent.txt",),
        "all/**: ** stands for whole folders": (tmp_path / "all/**",),
        "**.bag: ** stands for whole folders": (tmp_path / "**.bag",),
        "Make it I/N": (short_drive, "--shard", "3/2"),
        "the shard is": (short_drive, "--shard", "1"),
        "--chunk-frames": (short_drive, "--chunk-frames", "-5"),
        "absent.yaml: no such file": (short_drive, "--calib", tmp_path / "absent.yaml"),
        "the Python package": (short_drive, "--cluster", "tcp://127.0.0.1:1"),
    }
    for words, arguments in cases.items():
        assert words in batch(*arguments, status=2).stderr
        assert not batch.output.exists()
    batch.output.write_text("mine")
    assert "this is a file" in batch(short_drive, status=2).stderr


def test_inputs_of_one_name_keep_their_own_folders(short_drive: Path, batch: Batch, tmp_path: Path) -> None:
    a, b, c = (link_to(short_drive, tmp_path / day / "seq") for day in "abc")
    table = link_to(short_drive, tmp_path / "summary.csv")

    def names(*inputs: Path) -> dict[Path, str]:
        batch(*inputs, "--max-frames", 2)
        for name, row in batch.rows.items():
            assert Results(batch.output / name).summary["input"] == row["input"]
        return {Path(row["input"]): name for name, row in batch.rows.items()}

    assert names(b) == {b: "seq"}
    alone = names(a)
    together = names(c, table, b, a)
    assert (together[a], together[b]) == (alone[a], "seq") and len(set(together.values())) == 4
    shutil.rmtree(batch.output / ".batch")
    assert names(a, b, c, table) == together


def test_results_beside_the_inputs_replace_none_and_are_not_taken_for_inputs(
    short_drive: Path, tmp_path: Path
) -> None:
    recording = shutil.copytree(short_drive, tmp_path / "drive")
    before = stamps(recording)
    batch = Batch(NATIVE, tmp_path)
    batch(tmp_path / "*")
    assert "0 done, 1 up to date, 0 failed" in batch(tmp_path / "*").stdout
    assert stamps(recording) == before
    inside = Batch(NATIVE, recording / "results")
    inside(recording)
    assert "1 up to date" in inside(recording).stdout


def test_names_stay_text(short_drive: Path, batch: Batch, tmp_path: Path) -> None:
    plain = ["<img src=x onerror=alert(1)>&amp;\"'{}", "a,b #?%20", "javascript:alert(1)"]
    formulas = ["=1+1", "+1", "-1", "@SUM(A1)"]
    for name in [*plain, *formulas, "two\nlines", os.fsdecode(b"caf\xe9"), ".hidden"]:
        link_to(short_drive, tmp_path / "in" / name)
    batch(tmp_path / "in/*", tmp_path / "in/.hidden", tmp_path / "<b>absent", "--max-frames", 2, status=1)
    changed = ["two_lines", "caf_", "_.hidden"]
    assert set(batch.rows) == {*plain, *("'" + name for name in formulas), *changed, "<b>absent"}

    page = (batch.output / "index.html").read_text()
    assert "<img" not in page and "<b>" not in page
    links = re.findall(r'<a href="([\w%.-]+)/report.html">([^<]*)</a>', page)
    assert {html.unescape(text) for _, text in links} == {*plain, *formulas, *changed}
    for address, text in links:
        assert unquote(address) == html.unescape(text)
        assert (batch.output / unquote(address) / "report.html").is_file()


def test_only_what_changed_is_done_again(short_drive: Path, batch: Batch, tmp_path: Path) -> None:
    changing = shutil.copytree(short_drive, tmp_path / "sequences/00")
    (tmp_path / "poses").mkdir()
    truth = (changing / "poses.txt").rename(tmp_path / "poses/00.txt")
    given = Path(shutil.copy(short_drive / "calib.txt", tmp_path / "rig.txt"))

    def redone(*options: object) -> set[str]:
        before = stamps(batch.output, "*/summary.json")
        batch(short_drive, changing, "--max-frames", 3, *options)
        assert batch.leftovers == []
        return {path.parent.name for path, _ in stamps(batch.output, "*/summary.json") - before}

    def edit_unseen(file: Path) -> None:
        facts = file.stat()
        file.write_text(re.sub(r"(\.\d\d)(\d)", lambda m: m[1] + str(int(m[2]) ^ 1), file.read_text()))
        os.utime(file, ns=(facts.st_atime_ns, facts.st_mtime_ns))

    assert redone() == {"drive", "00"}
    (batch.output / "00/notes.md").write_text("mine")
    assert redone("--threads", 1) == set()
    shutil.copy(changing / "image_0/000002.png", changing / "image_0/000001.png")
    assert redone() == {"00"}
    edit_unseen(changing / "calib.txt")
    assert redone() == {"00"}
    truth.unlink()
    assert redone() == {"00"}
    assert files_in(batch.output / "00") == RESULT_FILES - {"ground_truth.tum"} | {"notes.md"}
    (batch.output / "drive/trajectory.tum").write_text("")
    assert redone() == {"drive"}
    assert redone("--filter", "none") == redone("--chunk-frames", 2) == {"drive", "00"}
    assert redone("--calib", given) == {"drive", "00"}
    edit_unseen(given)
    assert redone("--calib", given) == {"drive", "00"}


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_batch_keeps_its_finished_chunks_and_leaves_nothing_half_done(
    long_drive: Path, long_drive_in_chunks: bytes, batch: Batch, how: signal.Signals
) -> None:
    arguments = (long_drive, "--chunk-frames", 30, "--threads", 1)
    with batch.start(*arguments) as process:
        first = wait_until(lambda: next(batch.output.glob(".batch/*/*/0.json"), None))
        process.send_signal(how)
        errors = process.communicate()[1]
    if how == signal.SIGINT:
        assert process.returncode == 1 and "interrupted with 1 to go" in errors
    assert files_in(batch.output) == {".batch", "summary.csv", "index.html"}
    assert batch.rows["drive"]["status"] == "pending"

    # The mark reaches the results only if the chunk is not run again.
    record = json.loads(first.read_text())
    record["facts"]["layout"] = "from before"
    first.write_text(json.dumps(record))
    (first.parent / ".1.frames.77.part").write_text("as on NFS")
    (batch.output / ".summary.csv.77.part").write_text("as on NFS")
    batch(*arguments)
    results = Results(batch.output / "drive")
    assert results.summary["layout"] == "from before" and results.trajectory == long_drive_in_chunks
    assert batch.leftovers == []


def test_a_kill_while_results_are_replaced_loses_nothing(short_drive: Path, batch: Batch) -> None:
    batch(short_drive)
    (batch.output / "drive/notes.md").write_text("mine")
    (batch.output / ".batch/drive/staged").mkdir(parents=True)
    (batch.output / "drive").rename(batch.output / ".batch/drive/earlier")
    batch(short_drive, "--max-frames", 2)
    assert files_in(batch.output / "drive") == RESULT_FILES | {"notes.md"}
    assert batch.rows["drive"]["frames"] == "2" and batch.leftovers == []


def test_a_folder_of_a_later_version_is_left_alone(short_drive: Path, batch: Batch) -> None:
    (batch.output / ".batch").mkdir(parents=True)
    (batch.output / ".batch/.names.json").write_text('{"format_version": 2}')
    assert "from a newer truetrack" in batch(short_drive, status=2).stderr
    assert files_in(batch.output) == {".batch"}


@pytest.mark.parametrize("first", [0, 1])
def test_shards_share_a_folder_and_end_with_a_whole_table(
    short_drive: Path, batch: Batch, run: Runner, tmp_path: Path, first: int
) -> None:
    inputs = [link_to(short_drive, tmp_path / f"day{i}/seq") for i in range(5)] + [tmp_path / "absent"]
    batch(*inputs, "--shard", "2/3")
    assert [row["status"] for row in batch.rows.values()].count("pending") == 4
    shards = [batch.start(*inputs[i:], *inputs[:i], "--shard", f"{i}/3") for i in range(first, first + 3)]
    lines = [shard.communicate()[0].splitlines()[0] for shard in shards]
    assert sorted(lines) == [
        "sequences 0 done, 2 up to date, 0 failed",
        "sequences 1 done, 0 up to date, 1 failed",
        "sequences 2 done, 0 up to date, 0 failed",
    ]
    assert [row["status"] for row in batch.rows.values()] == ["failed"] + ["done"] * 5
    assert set(batch.trajectories.values()) == {run(short_drive).trajectory}


def test_the_same_command_twice_at_once_is_harmless(
    long_drive: Path, long_drive_in_chunks: bytes, batch: Batch
) -> None:
    twins = [batch.start(long_drive, "--chunk-frames", 30, "--threads", 1) for _ in range(2)]
    for twin in twins:
        errors = twin.communicate()[1]
        assert twin.returncode == 0, errors
    assert batch.trajectories == {"drive": long_drive_in_chunks}
    assert batch.rows["drive"]["status"] == "done" and batch.leftovers == []


def test_a_full_disk_fails_the_sequence_and_keeps_its_earlier_results(
    short_drive: Path, batch: Batch
) -> None:
    batch(short_drive, "--max-frames", 2)
    before = stamps(batch.output / "drive")
    done = call("prlimit", "--fsize=6000", NATIVE, "batch", short_drive, "-o", batch.output)
    assert done.returncode == 1 and "Free some space" in batch.rows["drive"]["reason"]
    assert stamps(batch.output / "drive") == before


def test_a_killed_run_leaves_nothing_that_the_next_does_not_remove(long_drive: Path, tmp_path: Path) -> None:
    with subprocess.Popen([NATIVE, "run", long_drive, "-o", tmp_path / "out"]) as process:
        wait_until((tmp_path / "out").exists)
        process.kill()
    (tmp_path / "out/.frames.csv.77.part").write_text("as on NFS")
    check_call(NATIVE, "run", long_drive, "-o", tmp_path / "out", "--max-frames", 2)
    assert files_in(tmp_path / "out") == RESULT_FILES - {"batch.json"}


def test_python_returns_the_rows_of_the_table(short_drive: Path, batch: Batch, tmp_path: Path) -> None:
    rows = truetrack.batch([short_drive, tmp_path / "absent"], batch.output, max_frames=3, filter="none")
    by_name = {row["name"]: row for row in rows}
    assert (by_name["drive"]["frames"], by_name["drive"]["input"]) == (3, short_drive)
    assert by_name["absent"]["frames"] is None and "no such file" in by_name["absent"]["reason"]
    for name, cells in batch.rows.items():
        assert cells.pop("format_version") == "1" and list(cells) == list(by_name[name])
        assert cells["status"] == by_name[name]["status"]
    assert "1 up to date" in batch(short_drive, "--max-frames", 3, "--filter", "none").stdout
    with pytest.raises(ValueError, match="Make it I/N"):
        truetrack.batch(short_drive, batch.output, shard=(5, 2))
    with pytest.raises(ValueError, match="no inputs"):
        truetrack.batch([], batch.output)


def test_ctrl_c_in_python_stops_the_batch_and_raises(long_drive: Path, batch: Batch) -> None:
    script = "import sys, truetrack; truetrack.batch(*sys.argv[1:], chunk_frames=10, threads=1)"
    words = [sys.executable, "-c", script, str(long_drive), str(batch.output)]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: next(batch.output.glob(".batch/drive"), None))
        process.send_signal(signal.SIGINT)
        assert process.communicate()[1].endswith("KeyboardInterrupt\n")
    assert batch.rows["drive"]["status"] == "pending"
