"""`truetrack ros`: its help, its messages and its exit status."""

import signal
import sys
from collections.abc import Sequence

from truetrack import _core

_HELP = """\
Be a ROS 2 node, from stereo images to odometry
Usage: truetrack ros [--ros-args -p NAME:=VALUE ... --params-file FILE -r FROM:=TO ...]

Subscribes to  left/image_rect and right/image_rect with their camera_info, imu, /tf_static
Publishes      odom, points, /tf, /diagnostics
Services       ~/reset, ~/save_map

docs/ros.md lists the parameters."""


def _fail(status: int, message: object) -> int:
    print(f"error: {message}", file=sys.stderr)
    return status


def run_node(arguments: Sequence[str]) -> int:
    if {"-h", "--help"} & {*arguments}:
        print(_HELP)
        return 0
    if arguments and arguments[0] != "--ros-args":
        return _fail(
            2, f"{arguments[0]} is no option of the node. Set parameters with --ros-args -p NAME:=VALUE."
        )
    try:
        from truetrack._ros.node import spin
    except ImportError as error:
        return _fail(
            2,
            f"ROS 2 cannot be imported ({error}). Source its setup.bash, "
            "and install truetrack for the Python that ROS was built for.",
        )
    _core.limit_codecs()
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As under nohup.
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        spin(arguments)
    except KeyboardInterrupt:
        pass  # A node has no other end.
    except ValueError as error:
        return _fail(2, error)
    except RuntimeError as error:
        return _fail(1, error)
    return 0
