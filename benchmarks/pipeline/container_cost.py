"""Measures the whole job on bags and a video, beside reading, decoding and processing alone (docs/input.md).

usage: PYTHONPATH=tests/python build/venv/bin/python benchmarks/pipeline/container_cost.py KITTI_SEQUENCE

It needs PyAV (`pip install av`), which writes the video and gives the cost of decoding it.
"""

import argparse
import os
import statistics
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import cv2
import numpy as np
import truetrack
from bag_writer import BagWriter, Record
from rosbags.highlevel import AnyReader
from support import Clip, Image

PERIOD_NS = 100_000_000
Pairs = Iterator[tuple[Image, Image]]


def back_and_forth(clip: Clip, frames: int) -> Pairs:
    """The width is even, as H.264 needs."""
    order = [*range(len(clip.left)), *range(len(clip.left) - 2, 0, -1)]
    width = clip.size[0] // 2 * 2
    for frame in range(frames):
        shown = order[frame % len(order)]
        yield clip.left[shown][:, :width], clip.right[shown][:, :width]


def write_bag(pairs: Pairs, encoding: str, folder: Path) -> Path:
    writer = BagWriter("mcap")

    def records() -> Iterator[Record]:
        for frame, pair in enumerate(pairs):
            for side, image in zip(("left", "right"), pair, strict=True):
                yield f"/{side}/image", writer.image(frame * PERIOD_NS, image, encoding)

    (folder / encoding).mkdir()
    return writer.write(folder / encoding, records())


def read_bag(path: Path) -> Pairs:
    def images() -> Iterator[Image]:
        with AnyReader([path]) as reader:
            for connection, _, data in reader.messages():
                message = reader.deserialize(data, connection.msgtype)
                if hasattr(message, "step"):
                    yield message.data.reshape(message.height, message.step)[:, : message.width]
                else:
                    yield cv2.imdecode(message.data, cv2.IMREAD_GRAYSCALE)

    in_turn = images()
    return zip(in_turn, in_turn, strict=True)


def write_video(pairs: Pairs, path: Path) -> Path:
    with av.open(path, "w") as file:
        stream = file.add_stream("libx264", rate=10, options={"crf": "18", "preset": "veryfast"})
        for pair in pairs:
            frame = av.VideoFrame.from_ndarray(np.hstack(pair), format="gray")
            if not stream.codec_context.is_open:
                stream.width, stream.height = frame.width, frame.height
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path


def read_video(path: Path) -> Pairs:
    """Takes the luma plane where the decoder left it. The decoder has the threads that OpenCV gives it."""
    with av.open(path) as file:
        stream = file.streams.video[0]
        stream.thread_type, stream.thread_count = "AUTO", os.cpu_count()
        for frame in file.decode(stream):
            luma = np.frombuffer(frame.planes[0], np.uint8).reshape(frame.height, -1)
            yield luma[:, : frame.width // 2], luma[:, frame.width // 2 : frame.width]


def bare_seconds(path: Path, calibration: Path) -> tuple[float, float]:
    """The CPU time of reading and decoding, and that of processing, in the plainest loop that does both."""
    odometry = None
    processing = 0.0
    start = time.process_time()
    for frame, (left, right) in enumerate(read_bag(path) if path.is_dir() else read_video(path)):
        if odometry is None:
            rig = truetrack.read_calibration(calibration, size=(left.shape[1], left.shape[0]))
            odometry = truetrack.Odometry(rig, backend="cpu")
        before = time.thread_time()
        odometry.push(frame * PERIOD_NS, left, right)
        processing += time.thread_time() - before
    return time.process_time() - start - processing, processing


def whole_seconds(path: Path, calibration: Path, frames: int = 0) -> float:
    with TemporaryDirectory() as output:
        start = time.process_time()
        truetrack.run(path, output, threads=1, calib=calibration, backend="cpu", max_frames=frames)
        return time.process_time() - start


def prepare_process(path: Path, calibration: Path) -> None:
    """Both sides take turns on one core, so that a change in the machine's speed touches them alike."""
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    warnings.simplefilter("ignore")
    cv2.setNumThreads(1)
    whole_seconds(path, calibration, 2)  # It loads libraries, which a long recording does not notice.


def measure(path: Path, calibration: Path, repeats: int) -> list[tuple[float, float, float]]:
    turns = []
    with ProcessPoolExecutor(2, get_context("spawn"), prepare_process, (path, calibration)) as pool:
        for _ in range(repeats):
            bare, whole = (pool.submit(side, path, calibration) for side in (bare_seconds, whole_seconds))
            turns.append((*bare.result(), whole.result()))
    return turns


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path, help="a KITTI odometry folder")
    parser.add_argument("--frames", type=int, default=600)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    frames = arguments.frames
    clip = Clip.read(arguments.clip, min(frames, len(list((arguments.clip / "image_0").iterdir()))))
    print("| Input | Reading and decoding | Processing | Whole job | Added |\n|---|--:|--:|--:|--:|")
    with TemporaryDirectory() as name:
        folder = Path(name)
        for title, path in (
            ("MCAP of raw images", write_bag(back_and_forth(clip, frames), "mono8", folder)),
            ("MCAP of JPEGs", write_bag(back_and_forth(clip, frames), "jpeg", folder)),
            ("H.264 video", write_video(back_and_forth(clip, frames), folder / "drive.mp4")),
        ):
            turns = measure(path, clip.calib, arguments.repeats)
            costs = " | ".join(f"{1e3 * seconds / frames:.2f} ms" for seconds in np.median(turns, axis=0))
            added = statistics.median(whole / (bare + processing) - 1 for bare, processing, whole in turns)
            print(f"| {title} | {costs} | {100 * added:.0f} % |", flush=True)


if __name__ == "__main__":
    main()
