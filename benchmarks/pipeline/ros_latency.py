"""What the ROS node adds to the engine's time, from the second image's arrival to the pose's publication.

usage: scripts/on-loopback build/ros/bin/python benchmarks/pipeline/ros_latency.py EUROC_SEQUENCE

It plays the sequence with its IMU at the camera's rate. The arrival is the time at which Fast DDS received
the image, so waking the executor and making the Python message both count. On a busy machine, put
`chrt --rr 10` before the command.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "tests/ros"))
from robot import Recording, Robot

PASSES = 5
TOPICS = ["left/image_raw", "right/image_raw", "left/camera_info", "right/camera_info", "imu"]


def be_the_node() -> None:
    """The product's node, with a clock read at both ends."""
    from truetrack._ros import command, node, outputs

    times_ns = {}
    on_image, publish_link, track = (
        node.OdometryNode._on_image,
        outputs.Outputs._publish_link,
        node.OdometryNode._track,
    )

    def timed_on_image(self: Any, side: int, message: Any, info: Any) -> None:
        times_ns["arrived"], times_ns["taken"] = info["received_timestamp"], time.time_ns()
        on_image(self, side, message)

    def timed_publish_link(*arguments: Any) -> None:  # TF follows the odometry at once.
        times_ns["published"] = time.time_ns()
        publish_link(*arguments)

    def timed_track(self: Any, frame: Any) -> None:
        track(self, frame)
        if self._tracker.frames > 1:  # The first one also reads the calibration.
            spans_ms = [1e-6 * (times_ns[end] - times_ns["arrived"]) for end in ("taken", "published")]
            print("timed", *spans_ms, self._tracker.engine_ms, flush=True)

    node.OdometryNode._on_image, node.OdometryNode._track = timed_on_image, timed_track
    outputs.Outputs._publish_link = timed_publish_link
    command.run_node(sys.argv[2:])


def main() -> None:
    recording = Recording.from_euroc(Path(sys.argv[1]))
    settings = ["-p", f"left_topic:={TOPICS[0]}", "-p", f"right_topic:={TOPICS[1]}", "-p", "base_frame:=imu"]
    rows = []
    for _ in range(PASSES):
        with Robot(recording, TOPICS, *settings, command=[sys.executable, __file__, "--node"]) as robot:
            robot.connect()
            period_s = 1e-9 * (recording.times_ns[1] - recording.times_ns[0])
            for frame, time_ns in enumerate(recording.times_ns):
                left, right = robot.image(0, frame), robot.image(1, frame)
                robot.send_imu_until(time_ns)
                time.sleep(period_s / 2)
                robot.send(0, left)
                time.sleep(period_s / 10)
                robot.send(1, right)
                time.sleep(period_s / 3)
                robot.wait_for_pose(frame)
            rows += [line.split()[1:] for line in robot.log.splitlines() if line.startswith("timed")]

    taken, published, engine = np.array(rows, float).T
    print(f"| {len(rows)} frames | Median, ms | 90th percentile, ms |\n|---|---|---|")
    for name, spans in [
        ("The engine", engine),
        ("Added to it", published - engine),
        ("Of that, in rclpy before the node has the image", taken),
    ]:
        print(f"| {name} | {np.median(spans):.2f} | {np.percentile(spans, 90):.2f} |")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    be_the_node() if sys.argv[1] == "--node" else main()
