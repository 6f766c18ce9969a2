"""Leaves the programs of scripts/gpu-check, their libraries and a clip in one folder, for a bare machine."""

import argparse
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

PROGRAMS = ("truetrack", "cuda_tests", "gpu_benchmark")
# Every machine has these, and they have to match its loader and its driver.
SYSTEM_LIBRARIES = re.compile(r"lib(c|m|dl|rt|pthread|stdc\+\+|gcc_s|z)\.so")
MOST_BYTES = 50 << 20
MOST_FRAMES = 32


def libraries_of(program: Path) -> dict[str, Path]:
    listed = re.findall(r"(\S+) => (/\S+)", subprocess.check_output(["ldd", program], text=True))
    return {name: Path(path) for name, path in listed if not SYSTEM_LIBRARIES.match(name)}


def pack_programs(programs: Path, archive: Path) -> None:
    files = {name: programs / name for name in PROGRAMS}
    for name in PROGRAMS:
        files |= libraries_of(programs / name)
    with TemporaryDirectory() as scratch, tarfile.open(archive, "w:xz") as packed:
        for name, source in files.items():
            subprocess.run(["strip", "-o", Path(scratch, name), source], check=True)
            packed.add(Path(scratch, name), name)


def pack_clip(clip: Path, folder: Path, room: int) -> None:
    """As many of its first frames as there is room for."""
    pairs = list(zip(*(sorted((clip / side).glob("*.png")) for side in ("image_0", "image_1")), strict=False))
    for pair in pairs[:MOST_FRAMES]:
        room -= sum(image.stat().st_size for image in pair)
        if room < 0:
            break
        for image in pair:
            (folder / image.parent.name).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(image, folder / image.parent.name / image.name)
    shutil.copyfile(clip / "calib.txt", folder / "calib.txt")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("programs", "folder", "clip"):
        parser.add_argument(name, type=Path)
    given = parser.parse_args()
    folder, clip = given.folder, given.clip.resolve()
    if not (clip / "calib.txt").is_file() or not any((clip / "image_1").glob("*.png")):
        sys.exit(f"{given.clip}: not a KITTI sequence. It needs calib.txt, and PNGs in image_0 and image_1.")
    if folder.exists() and any(folder.iterdir()):
        sys.exit(f"{folder}: it is not empty. Give a new folder.")

    shutil.copytree(
        Path(__file__).parent, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("pack.py", "__*")
    )
    pack_programs(given.programs, folder / "programs.tar.xz")
    used = sum(file.stat().st_size for file in folder.iterdir())
    # The device tests look for their clip under its name.
    pack_clip(clip, folder / "data" / clip.name, MOST_BYTES - used - (1 << 20))
    (folder / "run").write_text(
        '#!/bin/sh\nhere=$(dirname "$0")\n'
        'exec python3 -B "$here/check.py" --programs "$here/programs.tar.xz" --clip "$here"/data/* "$@"\n'
    )
    (folder / "run").chmod(0o755)
    print(f"Copy {folder} to the GPU's machine, and start its `run` there. It needs only Python 3.10.")


if __name__ == "__main__":
    main()
