#!/usr/bin/env python3
"""Print the table of docs/speed.md that sets a frame's CPU time beside an earlier release's."""

import argparse
import json
import statistics
import subprocess
from pathlib import Path


def frame_times(command: Path, recording: Path) -> dict[str, float]:
    """The median and the 99th percentile of a frame's processing, in CPU milliseconds."""
    arguments = [str(command), "bench", str(recording), "--backend", "cpu", "--json", "-"]
    figures = json.loads(subprocess.run(arguments, check=True, capture_output=True, text=True).stdout)
    times: dict[str, float] = figures["backends"]["cpu"]["cpu_ms"]
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="the earlier release's command")
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--command", type=Path, default=Path("build/release/bin/truetrack"))
    parser.add_argument("--turns", type=int, default=3)
    arguments = parser.parse_args()

    print("| Recording | Median over the earlier release's | 99th percentile over the median |")
    print("|---|--:|--:|")
    for recording in arguments.recordings:
        turns = [
            (frame_times(arguments.earlier, recording), frame_times(arguments.command, recording))
            for _ in range(arguments.turns)
        ]
        ratio = statistics.median(now["median"] / earlier["median"] for earlier, now in turns)
        tail = statistics.median(now["p99"] / now["median"] for _, now in turns)
        print(f"| {recording.name} | {ratio:.2f} | {tail:.1f} |", flush=True)


if __name__ == "__main__":
    main()
