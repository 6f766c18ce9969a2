"""Checks and times the CUDA back end on this machine's GPU, and ends with a table (docs/cuda.md)."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from recordings import Result, back_and_forth, copies_of, lay_out, with_mishaps

# These reach every kernel, and are small enough for a sanitizer.
SANITIZED_TESTS = (
    "CudaFrontEnd.ThirtyThree*:CudaFrontEnd.Features*:CudaFrontEnd.Repeated*:CudaMotion.GivesTheSameBits*:"
    "CudaBias.FullSigmaPointSolvesAgreeWithTheCpu:CudaPng.NarrowsSixteen*:CudaRun.TheSelfTest*:CudaRun.ABatch*"
)
# Rounding takes a track across a threshold now and then, and the paths part from there.
MOST_GAP_PERCENT = 0.5


class Row(NamedTuple):
    verdict: str  # ok, FAILED, not run, or nothing beside a measurement
    figures: str


class Failure(Exception):
    pass


class Check:
    """Each step has a limit in seconds. In a row they add up to under three minutes."""

    def __init__(self, programs: Path, clip: Path, scratch: Path) -> None:
        self._programs, self._clip, self._scratch = programs, clip, scratch
        self._cores = len(os.sched_getaffinity(0))
        self._environment = os.environ | {"TRUETRACK_SHARED": str(clip.parent.parent)}
        self._environment["LD_LIBRARY_PATH"] = f"{programs}:{os.environ.get('LD_LIBRARY_PATH', '')}".rstrip(
            ":"
        )
        self._environment.pop("TRUETRACK_REQUIRE_DATA", None)
        self._sequences = 32
        self._cpu_frames_per_second = float("nan")

    def _start(self, limit_s: float, program: str, *words: object) -> subprocess.CompletedProcess[str]:
        command = [str(self._programs / program), *map(str, words)]
        try:
            return subprocess.run(
                command,
                env=self._environment,
                timeout=limit_s,
                capture_output=True,
                text=True,
                errors="replace",
            )
        except subprocess.TimeoutExpired:
            raise Failure(f"not done in {limit_s} s") from None

    def _run(self, limit_s: float, program: str, *words: object) -> str:
        done = self._start(limit_s, program, *words)
        if done.returncode != 0:
            print(done.stdout[-3000:], done.stderr[-1000:], sep="\n", file=sys.stderr)
            raise Failure(f"{Path(program).name} ended with status {done.returncode}")
        return done.stdout

    def doctor(self) -> Row:
        report = self._start(10, "truetrack", "doctor")
        print(report.stdout + report.stderr, flush=True)
        if unusable := re.search("cuda +unusable: (.*)", report.stdout):
            sys.exit(f"There is no GPU to check: {unusable[1]}.")
        gpu = re.search(r"cuda +(.*), (\d+) multiprocessors", report.stdout)
        if gpu is None:
            sys.exit("truetrack does not start on this machine.")
        self._sequences = max(2 * int(gpu[2]), self._sequences)
        return Row(
            "ok" if "uses cuda" in report.stdout else "FAILED", f"{gpu[1]}, beside {self._cores} cores"
        )

    def device_tests(self) -> Row:
        done = self._start(45, "cuda_tests", "--gtest_brief=1")
        failed = sorted(set(re.findall(r"\[  FAILED  \] (\w+\.\w+)", done.stdout)))
        if done.returncode != 0:
            print(done.stdout[-5000:], done.stderr[-1000:], sep="\n", file=sys.stderr)
            raise Failure(", ".join(failed) or f"cuda_tests ended with status {done.returncode}")
        counts = re.findall(r"\[  (PASSED|SKIPPED) +\] (\d+) test", done.stdout)
        return Row("ok", ", ".join(f"{count} {kind.lower()}" for kind, count in counts))

    def sanitize(self, tool: str) -> Row:
        sanitizer = shutil.which("compute-sanitizer") or shutil.which("/usr/local/cuda/bin/compute-sanitizer")
        if sanitizer is None:
            return Row("not run", "compute-sanitizer is not installed")
        tests = (self._programs / "cuda_tests", f"--gtest_filter={SANITIZED_TESTS}", "--gtest_brief=1")
        done = self._start(45, sanitizer, "--tool", tool, "--error-exitcode", 1, *tests)
        if refusal := re.search(
            "Device not supported|debugging features are disabled", done.stdout + done.stderr
        ):
            return Row("not run", refusal[0])
        if done.returncode != 0:
            print(done.stdout[:4000], file=sys.stderr)
        summary = re.search("SUMMARY: (.*)", done.stdout)
        return Row("FAILED" if done.returncode else "ok", summary[1] if summary else "no summary")

    def _rendered(self, name: str, *flags: object) -> Path:
        self._run(15, "truetrack", "simulate", "-o", self._scratch / name, "--frames", 40, *flags)
        return self._scratch / name

    def find_clip(self) -> None:
        if not self._clip.is_dir():
            print(f"There is no {self._clip}, so a rendered drive takes its place.")
            self._clip = self._rendered("clip")

    def knocked_rig(self) -> Row:
        return self._compare(
            self._rendered("knock", "--decalibration", "shock", "--imu", "--width", 620, "--height", 188)
        )

    def failing_cameras(self) -> Row:
        return self._compare(
            lay_out(self._scratch / "mishaps", self._clip, with_mishaps(back_and_forth(self._clip, 70)))
        )

    def wide_steps(self) -> Row:
        return self._compare(
            lay_out(self._scratch / "steps", self._clip, back_and_forth(self._clip, 40, stride=4))
        )

    def _compare(self, recording: Path) -> Row:
        def result_of(command: str, backend: str) -> Result:
            out = self._scratch / "out" / f"{recording.name}-{command}-{backend}"
            self._run(10, "truetrack", command, recording, "-o", out, "--backend", backend)
            return Result.read(out / recording.name if command == "batch" else out)

        cpu, gpu, batch = result_of("run", "cpu"), result_of("run", "cuda"), result_of("batch", "cuda")
        if batch != gpu:
            raise Failure(f"a batch on {batch.backend} differs from a run")
        if gpu.findings != cpu.findings:
            raise Failure(f"it finds {gpu.findings}, and the CPU {cpu.findings}")
        gap = gpu.gap_percent(cpu)
        lost = [result.statuses.count("lost") for result in (gpu, cpu)]
        holds = gap <= MOST_GAP_PERCENT and lost[0] <= lost[1] + 1
        return Row(
            "ok" if holds else "FAILED", f"{gap:.3f} % from the CPU's path; {lost[0]} lost, for {lost[1]}"
        )

    def latency(self) -> Row:
        recording = lay_out(self._scratch / "live", self._clip, back_and_forth(self._clip, 300))
        backends = json.loads(self._run(10, "truetrack", "bench", recording, "--json", "-"))["backends"]
        times = {name: figures["latency_ms"] for name, figures in backends.items()}
        return Row("", "; ".join(f"{name} {ms['median']:.2f}, {ms['p99']:.2f}" for name, ms in times.items()))

    def kernels(self) -> Row:
        report = self._run(
            10, "gpu_benchmark", "--benchmark_min_time=0.1", "--benchmark_filter=cuda|^[^/]*/real_time"
        )
        print(report, flush=True)
        rates = re.findall(
            r"^(frames/cuda/batch:64|monte_carlo_solves/cuda).*items_per_second=(\S+)", report, re.M
        )
        return Row("", "; ".join(f"{name} {rate}" for name, rate in rates))

    def _time_batch(self, limit_s: float, inputs: list[Path], backend: str, *flags: object) -> float:
        """Frames a second, from the command's start to its end."""
        out = self._scratch / "batch"
        shutil.rmtree(out, ignore_errors=True)
        start = time.monotonic()
        self._run(limit_s, "truetrack", "batch", *inputs, "-o", out, *flags)
        seconds = time.monotonic() - start
        summaries = [json.loads(file.read_text()) for file in out.glob("*/summary.json")]
        if any(summary["backend"] != backend for summary in summaries):
            raise Failure(f"not all of it ran on {backend}")
        if len({file.read_bytes() for file in out.glob("*/trajectory.kitti")}) != 1:
            raise Failure("copies of one recording gave different trajectories")
        return float(sum(summary["frames"] for summary in summaries)) / seconds

    def batch(self) -> Row:
        pairs = back_and_forth(self._clip, min(max(60 * self._cores, 250), 1000))
        inputs = copies_of(
            lay_out(self._scratch / "drive", self._clip, pairs), max(self._sequences, self._cores)
        )
        self._cpu_frames_per_second = self._time_batch(15, inputs[: self._cores], "cpu", "--backend", "cpu")
        return self._rate(
            self._time_batch(50, inputs, "cuda"), f"{len(inputs)} sequences of {len(pairs)} frames"
        )

    def chunks(self) -> Row:
        pairs = back_and_forth(self._clip, self._sequences * 125)
        recording = lay_out(self._scratch / "long", self._clip, pairs)
        rate = self._time_batch(20, [recording], "cuda", "--chunk-frames", 250)
        return self._rate(rate, f"{len(pairs)} frames in chunks of 250")

    def _rate(self, rate: float, work: str) -> Row:
        cpu = self._cpu_frames_per_second
        return Row("", f"{rate:.0f}, or {rate / cpu:.1f} times the CPU's {cpu:.0f}; {work}")


def attempt(step: Callable[[], Row]) -> Row:
    try:
        return step()
    except Failure as failure:
        return Row("FAILED", str(failure))


def run_all(check: Check) -> dict[str, Row]:
    rows = {"doctor": attempt(check.doctor)}
    check.find_clip()
    untimed: dict[str, Callable[[], Row]] = {
        "device tests": check.device_tests,
        "memcheck": partial(check.sanitize, "memcheck"),
        "racecheck": partial(check.sanitize, "racecheck"),
        "a knocked rig": check.knocked_rig,
        "failing cameras": check.failing_cameras,
        "wide steps": check.wide_steps,
    }
    with ThreadPoolExecutor(len(untimed)) as threads:
        rows |= zip(untimed, threads.map(attempt, untimed.values()), strict=True)
    timed = {
        "a frame: median, p99 (ms)": check.latency,
        "kernels": check.kernels,
        "a batch (frames/s)": check.batch,
        "one recording (frames/s)": check.chunks,
    }
    return rows | {name: attempt(step) for name, step in timed.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=Path, required=True, help="their folder, or an archive of it")
    parser.add_argument("--clip", type=Path, required=True, help="a KITTI sequence")
    given = parser.parse_args()
    start = time.monotonic()
    with TemporaryDirectory(prefix="truetrack-gpu-check-") as scratch:
        programs = given.programs.resolve()
        if programs.is_file():
            with tarfile.open(programs) as archive:
                archive.extractall(programs := Path(scratch, "programs"))
        rows = run_all(Check(programs, given.clip.resolve(), Path(scratch)))
    for name, row in rows.items():
        print(f"{name:<27}{row.verdict:<9}{row.figures}")
    print(f"It took {time.monotonic() - start:.0f} s.")
    sys.exit(any(row.verdict == "FAILED" for row in rows.values()))


if __name__ == "__main__":
    main()
