"""The `truetrack` command: the native command line, with ROS, Dask clusters and a viewer added."""

import os
import signal
import sys

from truetrack import _core


def main() -> int:
    # Python's own handler would hold Ctrl-C back until the command returns.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # NumPy only carries the bags' pixels, so its BLAS needs no threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.argv[1:2] == ["ros"]:
        from truetrack._ros.command import run_node

        return run_node(sys.argv[2:])
    return _core.run_command([os.fsencode(argument) for argument in sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
