"""What can be tried of scripts/gpu-check and of the host's benchmark without a GPU."""

import os
import re
import sys
import tarfile

import pytest
from support import BUILD, SOURCE, call, check_call, shared

pytestmark = pytest.mark.skipif(not (BUILD / "bin/gpu_benchmark").exists(), reason="this build has no CUDA")


def test_a_pack_is_small_and_whole_and_names_what_the_machine_lacks(tmp_path):
    pack = tmp_path / "pack"
    check_call(
        sys.executable, SOURCE / "scripts/gpu/pack.py", BUILD / "bin", pack, shared("data/kitti_03_0000_0098")
    )
    assert sum(file.stat().st_size for file in pack.rglob("*")) <= 50 << 20
    assert len(list(pack.glob("data/kitti_03_0000_0098/image_1/*.png"))) == 32

    with tarfile.open(pack / "programs.tar.xz") as archive:
        archive.extractall(tmp_path / "programs")
    for program in ("truetrack", "cuda_tests", "gpu_benchmark"):
        found = check_call(
            "ldd", tmp_path / "programs" / program, env={"LD_LIBRARY_PATH": str(tmp_path / "programs")}
        )
        outside = set(re.findall(r"(lib[\w+]+)\S* => (?!" + re.escape(str(tmp_path)) + ")", found.stdout))
        assert outside <= {"libc", "libm", "libdl", "librt", "libpthread", "libstdc++", "libgcc_s", "libz"}

    done = call(pack / "run", env=os.environ | {"CUDA_VISIBLE_DEVICES": ""})
    assert done.returncode == 1
    assert re.search("There is no GPU to check: (no|the) NVIDIA driver", done.stderr)


def test_a_wide_batch_makes_under_one_call_a_frame_and_copies_no_image_back():
    table = check_call(BUILD / "bin/host_benchmark", shared("data/kitti_03_0000_0098"), 250, 132, 1).stdout
    names, _, values = ([cell.strip() for cell in line.split("|")] for line in table.splitlines())
    row = dict(zip(names, values, strict=True))
    assert 0 < float(row["Calls of the runtime"]) <= 1
    assert row["Images down"] == "0"
    assert 0 < float(row["Bytes down"]) < 1242 * 375 / 10
