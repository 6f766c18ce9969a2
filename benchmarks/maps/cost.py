#!/usr/bin/env python3
"""Print what --slam gives and costs on recordings with ground truth (docs/maps.md)."""

import argparse
import json
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory


def cpu_seconds(*words: object) -> float:
    before = os.times()
    subprocess.run([str(word) for word in words], check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def row(command: Path, recording: Path, turns: int) -> str:
    with TemporaryDirectory() as output:
        plain = command, "run", recording, "-o", output, "--backend", "cpu", "--threads", 1
        times = [(cpu_seconds(*plain), cpu_seconds(*plain, "--slam")) for _ in range(turns)]
        summary = json.loads(Path(output, "summary.json").read_text())
        megabytes = Path(output, "map.db").stat().st_size / 1e6
    without, with_map = map(min, zip(*times, strict=True))
    return (
        f"| {recording.name} | {summary['ground_truth']['path_length_m']:.0f} | {summary['ate_m']:.3g} "
        f"| {summary['map']['ate_m']:.3g} | {summary['localised_frames']} of {summary['frames']} "
        f"| {len(summary['loops'])} | {megabytes:.1f} | {with_map / without:.2f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--command", type=Path, default=Path("build/release/bin/truetrack"))
    parser.add_argument("--turns", type=int, default=3, help="each time is the least of so many")
    arguments = parser.parse_args()
    print(
        "| Recording | Path, m | ATE, m | In the map | Localised | Loops | MB | CPU time over a plain run's |"
    )
    print("|---|" + "--:|" * 7)
    for recording in arguments.recordings:
        print(row(arguments.command, recording, arguments.turns), flush=True)


if __name__ == "__main__":
    main()
