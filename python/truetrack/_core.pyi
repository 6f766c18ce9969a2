import os
from collections.abc import Mapping as _Options
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Path: TypeAlias = str | os.PathLike[str]
_Floats: TypeAlias = NDArray[np.float64]
_Image: TypeAlias = NDArray[np.uint8]

class _DLPackArray(Protocol):
    def __dlpack_device__(self) -> tuple[Any, int]: ...

class _CudaArray(Protocol):
    @property
    def __cuda_array_interface__(self) -> dict[str, Any]: ...

_AnyImage: TypeAlias = _Image | _DLPackArray | _CudaArray
_Distortion: TypeAlias = Literal[
    "none", "radial-tangential", "equidistant", "double-sphere", "extended-unified", "omnidirectional"
]

__version__: str

class Camera:
    """Nothing is tracked where the mask is zero."""

    def __init__(
        self,
        width: int,
        height: int,
        fx: float,
        fy: float,
        cx: float,
        cy: float,
        distortion: _Distortion = "none",
        coefficients: ArrayLike = (),
        mask: _Image | None = None,
    ) -> None: ...
    @property
    def width(self) -> int: ...
    @property
    def height(self) -> int: ...
    @property
    def fx(self) -> float: ...
    @property
    def fy(self) -> float: ...
    @property
    def cx(self) -> float: ...
    @property
    def cy(self) -> float: ...
    @property
    def distortion(self) -> _Distortion: ...
    @property
    def coefficients(self) -> _Floats:
        """In the order that docs/calibration-files.md gives."""

class ImuCalibration:
    """The noise is in Kalibr's units, and by default suits a consumer-grade sensor."""

    def __init__(
        self,
        left_from_imu: ArrayLike,
        *,
        gyroscope_noise_density: float = ...,
        gyroscope_random_walk: float = ...,
        accelerometer_noise_density: float = ...,
        accelerometer_random_walk: float = ...,
        time_shift_s: float = 0,
    ) -> None: ...
    @property
    def left_from_imu(self) -> _Floats: ...
    @property
    def gyroscope_noise_density(self) -> float: ...
    @property
    def gyroscope_random_walk(self) -> float: ...
    @property
    def accelerometer_noise_density(self) -> float: ...
    @property
    def accelerometer_random_walk(self) -> float: ...
    @property
    def time_shift_s(self) -> float:
        """IMU time = camera time + shift."""

class Calibration:
    """Transforms are 4x4 matrices, in metres."""

    def __init__(
        self, left: Camera, right: Camera, right_from_left: ArrayLike, imu: ImuCalibration | None = None
    ) -> None: ...
    @property
    def left(self) -> Camera: ...
    @property
    def right(self) -> Camera: ...
    @property
    def right_from_left(self) -> _Floats: ...
    @property
    def imu(self) -> ImuCalibration | None: ...

class Result:
    """Tangent vectors and covariances hold the translation, then the rotation (docs/conventions.md)."""

    @property
    def timestamp_ns(self) -> int: ...
    @property
    def status(self) -> Literal["tracked", "one-camera", "lost"]: ...
    @property
    def world_from_camera(self) -> _Floats:
        """Of the left camera, 4x4. The world is the first frame."""
    @property
    def pose_covariance(self) -> _Floats: ...
    @property
    def step_covariance(self) -> _Floats: ...
    @property
    def tracks(self) -> int: ...
    @property
    def inliers(self) -> int: ...
    @property
    def pixel_noise_px(self) -> float: ...
    @property
    def bias_corrected(self) -> bool: ...
    @property
    def bias(self) -> _Floats: ...
    @property
    def rig_error(self) -> _Floats: ...
    @property
    def rig_sigma(self) -> _Floats: ...
    @property
    def rig_verdict(self) -> Literal["unknown", "ok", "decalibrated", "unstable"]: ...

class Finding:
    """Something wrong with the recording that the user can mend (docs/findings.md)."""

    @property
    def code(self) -> str: ...
    @property
    def message(self) -> str: ...
    @property
    def first_frame(self) -> int: ...
    @property
    def last_frame(self) -> int: ...
    @property
    def frames(self) -> int:
        """How many frames show it."""

class InertialState:
    """What the filter has learned with an IMU."""

    @property
    def gravity(self) -> _Floats:
        """In the left camera's axes. It points down."""
    @property
    def gravity_sigma_rad(self) -> float: ...
    @property
    def gyroscope_bias(self) -> _Floats:
        """In the IMU's own axes, as is the accelerometer's."""
    @property
    def accelerometer_bias(self) -> _Floats: ...
    @property
    def left_from_imu(self) -> _Floats:
        """The calibration's, with the rotation as the motion has shown it so far."""
    @property
    def time_shift_s(self) -> float: ...
    @property
    def rotation_error_rad(self) -> float: ...
    @property
    def rotation_sigma_rad(self) -> float: ...
    @property
    def time_shift_sigma_s(self) -> float: ...

class State:
    @property
    def timestamp_ns(self) -> int: ...
    @property
    def twist(self) -> _Floats:
        """The left camera's velocity and angular velocity, in its own axes."""
    @property
    def twist_covariance(self) -> _Floats: ...
    @property
    def imu(self) -> InertialState | None: ...

class Odometry:
    def __init__(self, calibration: Calibration, options: _Options[str, Sequence[str]], /) -> None: ...
    @property
    def findings(self) -> list[Finding]:
        """What is wrong with the recording so far."""
    @property
    def loss_reason(self) -> str:
        """Why the latest frame is lost; empty if it is not."""
    def push(self, timestamp_ns: int, left: _AnyImage | None, right: _AnyImage | None) -> Result:
        """Takes two raw grey images, on the host or a GPU, without a copy. None is a missing image."""
    def push_tracks(
        self,
        timestamp_ns: int,
        ids: NDArray[np.int64],
        left: NDArray[np.float32 | np.float64],
        right: NDArray[np.float32 | np.float64],
    ) -> Result:
        """Takes another front end's points, as rows of raw pixels (u, v). NaN marks an unseen one."""
    def push_imu(self, timestamp_ns: int, angular_velocity: ArrayLike, acceleration: ArrayLike) -> None:
        """Push the samples up to a frame's time before that frame."""
    @property
    def backend(self) -> Literal["cpu", "cuda"]: ...
    @property
    def state(self) -> State:
        """At the latest frame."""
    @property
    def points(self) -> tuple[NDArray[np.int64], NDArray[np.float32]]:
        """The ids of the latest frame's inliers whose depth is known, and their places in the left camera."""
    def pose_at(self, timestamp_ns: int) -> _Floats:
        """world_from_camera at a time from the latest frame on, by the IMU samples so far."""
    def reset(self) -> None:
        """Forgets everything. The next frame is a new world, and may have any time."""

class MapPose:
    @property
    def timestamp_ns(self) -> int: ...
    @property
    def map_from_camera(self) -> _Floats: ...
    @property
    def piece(self) -> int:
        """Frames of one piece are tied to each other by measurements. It is -1 for a guess."""

class Mapping:
    """Builds a map beside an Odometry, or localises in a saved one (docs/maps.md)."""

    def __init__(
        self,
        calibration: Calibration,
        map: _Path | None = None,
        *,
        extend: bool = False,
        real_time: bool = False,
    ) -> None: ...
    def push(self, timestamp_ns: int, left: _Image | None, right: _Image | None, odometry: Odometry) -> None:
        """Call it after each `odometry.push`, with the same frame."""
    @property
    def map_from_world(self) -> _Floats | None:
        """None until the camera has been found in the map, and after a loss. It never waits."""
    def adjust(self) -> None:
        """Adjusts all keyframes and points together."""
    def trajectory(self) -> list[MapPose]: ...
    def loops(self) -> list[list[int]]:
        """The earlier and the later frame of each."""
    def points(self) -> tuple[NDArray[np.float32], NDArray[np.uint8]]:
        """Their places, and their grey values."""
    def save(self, file: _Path) -> None: ...

def read_calibration(
    files: Sequence[_Path], size: tuple[int, int], rectified: bool, baseline_m: float, /
) -> Calibration: ...
def run(
    input: _Path,
    output: _Path,
    config: _Path | None,
    threads: int,
    options: _Options[str, Sequence[str]],
    body: bool,
    view: str | None,
) -> str: ...
def calibrate(
    input: _Path, output: _Path, initial_guess: bool, options: _Options[str, Sequence[str]], /
) -> tuple[str, list[str]]: ...
def batch(
    inputs: Sequence[_Path],
    output: _Path,
    config: _Path | None,
    threads: int,
    chunk_frames: int,
    shard: str,
    cluster: object,
    options: _Options[str, Sequence[str]],
) -> tuple[list[dict[str, Any]], list[str]]: ...

# For the ROS node. An image is a `truetrack._messages.Image`, and a transform the 12 numbers of [R t].
class RobotFrames:
    def __init__(self, base_from_camera: Sequence[float] | None, /) -> None: ...
    def follow(
        self, result: Result, state: State, force: Sequence[float], /
    ) -> tuple[_Floats, _Floats, _Floats, _Floats]: ...
    def map_from_odom(self, map_from_world: Sequence[float] | None, state: State, /) -> _Floats: ...

def limit_codecs() -> None: ...
def decode_image(image: object, /) -> _Image: ...
def calibrate_topics(
    topics: tuple[str, str],
    infos: Sequence[tuple[str, str]],
    left: _Image,
    right: _Image,
    rectified: bool,
    right_from_left: Sequence[float] | None,
    left_from_imu: Sequence[float] | None,
    options: _Options[str, Sequence[str]],
) -> tuple[Calibration, _Floats, list[str]]: ...

# The steps of one sequence in a batch. A job is its output, input, name, config and chunk_frames. A plan is
# its fingerprint, its number of chunks (zero if the results are up to date), and the chunks that are missing.
_Job: TypeAlias = tuple[Path, Path, str, bytes, int]
_Plan: TypeAlias = tuple[str, int, list[int]]

def locate_image(image: _AnyImage, /) -> tuple[int, int, int, int, bool, int]:
    """Where `push` reads it: address, width, height, pitch, whether on a GPU, and the stream to wait for."""

def plan_job(job: _Job, /) -> _Plan: ...
def run_chunk(job: _Job, fingerprint: str, chunks: int, chunk: int, threads: int, /) -> list[str]: ...
def join_chunks(job: _Job, fingerprint: str, chunks: int, /) -> None: ...
def run_command(arguments: Sequence[bytes], /) -> int: ...
