"""The direction of the includes (docs/architecture.md)."""

import re
from pathlib import Path

from support import SOURCE

# From the bottom. A file may include its own layer and those below.
LAYERS = [
    "include/",
    "kernels/",
    "host/",
    "pipeline/io/",
    "pipeline/api/",
    "pipeline/loop/",
    "pipeline/schedule/",
    ("pipeline/results/", "pipeline/report/"),
    "pipeline/commands/",
    "pipeline/cli/",
    "python/",
]
# A library, and the folders that may use it.
LIBRARIES = {
    r"Eigen/": ("host/", "pipeline/", "python/"),
    r"cuda|cub/|thrust/|cublas": ("kernels/cuda/",),
    r"opencv2/": ("pipeline/", "python/", "include/truetrack/opencv_cuda.h"),
    r"tbb/|fstream|yaml-cpp/|nlohmann/": ("pipeline/", "python/"),
    r"CLI/": ("pipeline/cli/",),
}


def layer_of(path: str) -> int | None:
    return next((number for number, folders in enumerate(LAYERS) if path.startswith(folders)), None)


def faults(path: str, text: str) -> list[str]:
    layer = layer_of(path)
    if layer is None:
        return [f"{path} is in no layer"]
    found = []
    for bracket, name in re.findall(r'^#\s*include ([<"])(.*?)[>"]', text, re.MULTILINE):
        if bracket == "<":
            allowed = all(
                path.startswith(users) for library, users in LIBRARIES.items() if re.match(library, name)
            )
        else:
            theirs = layer_of("include/" if name.startswith("truetrack/") else name)
            two_commands = (
                layer == theirs == LAYERS.index("pipeline/commands/")
                and Path(name).parent != Path(path).parent
            )
            cuda_in_host = path.startswith("host/") and name.startswith("kernels/cuda/")
            allowed = theirs is not None and theirs <= layer and not two_commands and not cuda_in_host
        if not allowed:
            found.append(f"{path} includes {name}")
    return found


def test_includes_point_down() -> None:
    tops = ("include", "kernels", "host", "pipeline", "python")
    files = [
        file
        for top in tops
        for file in (SOURCE / top).rglob("*")
        if file.suffix in (".h", ".cpp", ".cu", ".cuh")
    ]
    assert len(files) > 300
    assert [
        fault for file in files for fault in faults(str(file.relative_to(SOURCE)), file.read_text())
    ] == []


def test_the_check_sees_each_kind_of_fault() -> None:
    for path, included in [
        ("pipeline/stray.cpp", "<vector>"),
        ("kernels/a.h", '"host/geometry/se3.h"'),
        ("kernels/a.h", "<Eigen/Core>"),
        ("host/a.h", '"kernels/cuda/device.h"'),
        ("host/a.h", "<opencv2/core.hpp>"),
        ("pipeline/io/a.h", '"pipeline/loop/frame_loop.h"'),
        ("pipeline/commands/batch/a.h", '"pipeline/commands/run/run_sequence.h"'),
    ]:
        assert faults(path, f"#include {included}\n"), (path, included)
