"""The Python API, and the installed C++ library."""

import ctypes
import re
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import truetrack
from support import BUILD, SOURCE, Clip, Results, Runner, check_call, shared, write_images
from truetrack._core import locate_image


def example(page: str, language: str) -> str:
    (block,) = re.findall(rf"```{language}\n(.*?)```", (SOURCE / "docs" / page).read_text(), re.DOTALL)
    return block


@pytest.fixture
def odometry(clip: Clip) -> truetrack.Odometry:
    return truetrack.Odometry(truetrack.read_calibration(clip.calib, size=clip.size))


def test_views_into_a_wider_array_give_the_command_s_poses(
    clip: Clip, reference: Results, odometry: truetrack.Odometry
) -> None:
    for time, left, right, expected in zip(
        clip.times_ns, clip.left, clip.right, reference.poses, strict=True
    ):
        both = np.hstack([left, right])
        both.flags.writeable = False
        result = odometry.push(time, *np.hsplit(both, 2))
        assert result.status == "tracked" and np.array_equal(result.world_from_camera, expected)


def test_tracks_and_imu_samples_go_in(run: Runner) -> None:
    recording = shared("data/tracks_kitti_0009")
    rows = np.loadtxt(recording / "tracks.csv", delimiter=",", skiprows=1)
    read = truetrack.read_calibration(recording / "calib.txt")
    camera = truetrack.Camera(0, 0, read.left.fx, read.left.fy, read.left.cx, read.left.cy)
    rig = truetrack.Calibration(camera, camera, read.right_from_left, truetrack.ImuCalibration(np.eye(4)))
    odometry = truetrack.Odometry(rig, filter="lcekf", imu="off")
    for time in np.unique(rows[:, 0])[:20]:
        seen = rows[rows[:, 0] == time]
        odometry.push_imu(round(time * 1e9), np.zeros(3), [0, -9.81, 0])
        result = odometry.push_tracks(
            round(time * 1e9), seen[:, 1].astype(np.int64), seen[:, 2:4], seen[:, 4:6]
        )
    assert np.array_equal(
        result.world_from_camera, run(recording, "--filter", "lcekf", "--max-frames", 20).poses[-1]
    )


def test_misuse_raises_and_changes_nothing(
    clip: Clip, reference: Results, odometry: truetrack.Odometry
) -> None:
    left, right = clip.left[1], clip.right[1]
    odometry.push(clip.times_ns[0], clip.left[0], clip.right[0])
    for bad in (left.astype(float), np.dstack([left] * 3), left[::-1], np.asfortranarray(left), left[1:]):
        with pytest.raises(ValueError):
            odometry.push(clip.times_ns[1], bad, right)
    with pytest.raises(ValueError):
        odometry.push(clip.times_ns[0], left, right)
    assert np.array_equal(odometry.push(clip.times_ns[1], left, right).world_from_camera, reference.poses[1])
    assert odometry.push(clip.times_ns[2], None, None).status == "lost"


class CudaArray:
    """Like an array of Numba's. The address is not mapped, so a read of it would end the process."""

    def __init__(self, **fields: object) -> None:
        self.__cuda_array_interface__ = {
            "shape": (48, 64),
            "typestr": "|u1",
            "data": (4096, False),
            "version": 3,
        } | fields


class DLPackArray:
    """A NumPy array whose DLPack tensor says that it is on a GPU."""

    def __init__(self, pixels: np.ndarray, device_type: int = 2) -> None:
        self.pixels, self.device_type, self.streams = pixels, device_type, []

    def __dlpack_device__(self) -> tuple[int, int]:
        return self.device_type, 0

    def __dlpack__(self, stream: int | None = None) -> object:
        self.streams.append(stream)
        capsule = self.pixels.__dlpack__()
        pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        tensor = pointer_in(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"dltensor")
        ctypes.c_int32.from_address(tensor + ctypes.sizeof(ctypes.c_void_p)).value = self.device_type
        return capsule


def test_device_arrays_are_taken_where_they_lie() -> None:
    assert locate_image(CudaArray()) == (4096, 64, 48, 64, True, 0)
    assert locate_image(CudaArray(strides=(80, 1), stream=7777)) == (4096, 64, 48, 80, True, 7777)
    assert locate_image(CudaArray(strides=None, stream=1)) == (4096, 64, 48, 64, True, 0)
    right_half = np.zeros((48, 128), np.uint8)[:, 64:]
    cuda, pinned, managed = 2, 3, 13
    for device_type in (cuda, pinned, managed):
        array = DLPackArray(right_half, device_type)
        on_device = device_type != pinned
        assert locate_image(array) == (right_half.ctypes.data, 64, 48, 128, on_device, 0)
        assert array.streams == [1 if on_device else None]


def test_device_arrays_that_cannot_be_used_are_refused(clip: Clip) -> None:
    odometry = truetrack.Odometry(truetrack.read_calibration(clip.calib, size=clip.size), backend="cpu")
    for image, words in (
        (CudaArray(typestr="<f4"), "uint8"),
        (CudaArray(shape=(48, 64, 3)), "must be grey"),
        (CudaArray(strides=(192, 3)), "adjacent"),
        (CudaArray(mask=CudaArray()), "masked"),
        (DLPackArray(clip.left[0].T), "adjacent"),
        (CudaArray(shape=clip.left[0].shape, stream=7777), "the CPU back end is in use"),
        (DLPackArray(clip.left[0]), "the CPU back end is in use"),
    ):
        with pytest.raises(ValueError, match=words):
            odometry.push(0, image, None)
    opencl = 4
    for foreign in ("left.png", DLPackArray(clip.left[0], opencl)):
        with pytest.raises(TypeError, match="host or CUDA memory"):
            odometry.push(0, foreign, None)


def test_errors_are_python_exceptions(clip: Clip, tmp_path: Path) -> None:
    with pytest.raises(ValueError, match="Did you mean filter"):
        truetrack.run(clip.folder, tmp_path, filtre="none")
    with pytest.raises(ValueError, match="for `run` only"):
        truetrack.Odometry(truetrack.read_calibration(clip.calib), swap_cameras=True)
    with pytest.raises(ValueError, match="absent: no such file"):
        truetrack.run(tmp_path / "absent", tmp_path)
    (tmp_path / "frames.csv").mkdir()
    with pytest.raises(RuntimeError, match=r"frames\.csv: cannot be written"):
        truetrack.run(clip.folder, tmp_path)


def test_other_threads_run_during_a_push(clip: Clip, odometry: truetrack.Odometry) -> None:
    """With switching off, the other thread gets the GIL only if `push` lets go of it."""
    go, ran = threading.Event(), []
    thread = threading.Thread(target=lambda: ran.append(go.wait()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        thread.start()
        go.set()
        for i in range(200):
            odometry.push(i * 10**8, clip.left[0], clip.right[0])
            if ran:
                break
        assert ran
    finally:
        sys.setswitchinterval(interval)
        thread.join()


def test_the_stubs_match_the_extension() -> None:
    stub = (Path(truetrack.__file__).parent / "_core.pyi").read_text()
    assert (Path(truetrack.__file__).parent / "py.typed").exists()
    for name, body in re.findall(r"^class (\w+):\n((?:\n| .*\n)*)", stub, re.MULTILINE):
        members = {member for member in vars(getattr(truetrack._core, name)) if not member.startswith("_")}
        assert members == set(re.findall(r"def ([a-z]\w*)", body)), name


def test_the_manual_s_python_example(clip: Clip, reference: Results, tmp_path: Path) -> None:
    (tmp_path / "out/demo").mkdir(parents=True)
    (tmp_path / "out/demo/drive").symlink_to(clip.folder)
    printed = check_call(
        sys.executable, "-c", example("python.md", "python"), cwd=tmp_path
    ).stdout.splitlines()
    assert float(printed[0]) == reference.summary["ate_m"]
    assert printed[-1] == f"tracked {reference.poses[-1, :3, 3]}"


def test_the_installed_library_and_command(clip: Clip, reference: Results, tmp_path: Path) -> None:
    prefix, project = tmp_path / "prefix", tmp_path / "project"
    check_call("cmake", "--install", BUILD, "--prefix", prefix)

    project.mkdir()
    (project / "main.cpp").write_text(example("cpp.md", "cpp"))
    preamble = "cmake_minimum_required(VERSION 3.22)\nproject(example CXX)\nadd_executable(app main.cpp)\n"
    (project / "CMakeLists.txt").write_text(preamble + example("cpp.md", "cmake"))
    check_call("cmake", "-S", project, "-B", project, "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}")
    check_call("cmake", "--build", project)
    raw = tmp_path / "frames.raw"
    raw.write_bytes(b"".join(np.hstack(pair).tobytes() for pair in zip(clip.left, clip.right, strict=True)))
    with raw.open("rb") as frames:
        printed = check_call(project / "app", stdin=frames).stdout
    np.testing.assert_allclose(np.loadtxt(printed.splitlines()), reference.poses[:, :3, 3], atol=1e-3)

    (library,) = prefix.glob("lib*/**/libtruetrack.so")
    symbols = check_call("nm", "--dynamic", "--demangle", "--defined-only", "-j", library).stdout.splitlines()
    public = r"truetrack::(Odometry::|Config::|Mapping::|validate|read_calibration)"
    assert symbols and all(re.match(public, symbol) for symbol in symbols)
    assert "opencv" not in check_call("ldd", library).stdout

    # PGM needs the module of codecs, which the installed command has to find through a link to it.
    (tmp_path / "link").symlink_to(prefix / "bin/truetrack")
    names = [f"{i}.pgm" for i in range(len(clip.left))]
    write_images(tmp_path / "pgm/left", names, clip.left)
    write_images(tmp_path / "pgm/right", names, clip.right)
    assert (
        Runner(tmp_path / "link", tmp_path)(tmp_path / "pgm", "--calib", clip.calib).trajectory
        == reference.trajectory
    )
