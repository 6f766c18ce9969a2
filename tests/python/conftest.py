import shutil
import signal
from pathlib import Path

import pytest
from batch_support import Batch
from support import NATIVE, PACKAGED, Clip, Results, Runner, check_call

FRAMES = 8

# A shell starts a background job with SIGINT ignored, and nohup with SIGHUP, which the commands under test
# would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture(scope="session")
def clip(tmp_path_factory: pytest.TempPathFactory) -> Clip:
    folder = tmp_path_factory.mktemp("rendered") / "clip"
    check_call(NATIVE, "simulate", "-o", folder, "--frames", FRAMES)
    return Clip.read(folder, FRAMES)


@pytest.fixture(scope="session")
def reference(clip: Clip, tmp_path_factory: pytest.TempPathFactory) -> Results:
    """The clip's results in its plainest form, which every other form has to repeat."""
    return Runner(NATIVE, tmp_path_factory.mktemp("reference"))(clip.folder, "--threads", 1)


@pytest.fixture
def copy(clip: Clip, tmp_path: Path) -> Path:
    """The clip's folder, free to be changed."""
    return shutil.copytree(clip.folder, tmp_path / "copy")


@pytest.fixture
def run(tmp_path: Path) -> Runner:
    return Runner(NATIVE, tmp_path)


@pytest.fixture
def run_packaged(tmp_path: Path) -> Runner:
    return Runner(PACKAGED, tmp_path / "packaged")


@pytest.fixture
def batch(tmp_path: Path) -> Batch:
    return Batch(NATIVE, tmp_path / "out")


def render_small(factory: pytest.TempPathFactory, frames: int) -> Path:
    folder = factory.mktemp("small") / "drive"
    check_call(NATIVE, "simulate", "-o", folder, "--frames", frames, "--width", 256, "--height", 96, "--imu")
    return folder


@pytest.fixture(scope="session")
def short_drive(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return render_small(tmp_path_factory, FRAMES)


@pytest.fixture(scope="session")
def long_drive(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return render_small(tmp_path_factory, 150)


@pytest.fixture(scope="session")
def long_drive_in_chunks(long_drive: Path, tmp_path_factory: pytest.TempPathFactory) -> bytes:
    """The trajectory in chunks of 30 frames, which every way of running them has to repeat."""
    output = tmp_path_factory.mktemp("chunked")
    check_call(NATIVE, "batch", long_drive, "-o", output, "--chunk-frames", 30)
    return Results(output / "drive").trajectory
