"""The calls that take paths or options."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from truetrack import _core

if TYPE_CHECKING:
    from distributed import Client

StrPath = str | os.PathLike[str]
Option = bool | int | float | StrPath | Sequence[StrPath]


def _as_text(options: Mapping[str, Option]) -> dict[str, list[str]]:
    def items(value: Option) -> Sequence[object]:
        return value if isinstance(value, Sequence) and not isinstance(value, str) else [value]

    return {key: [str(item) for item in items(value)] for key, value in options.items()}


class Odometry(_core.Odometry):
    """Stereo visual odometry for one sequence.

    The options are the estimator's keys of config.yaml, such as `filter="lcekf"`. Misuse raises
    ValueError and changes nothing; a black, blurred or missing image gives a status instead.
    """

    def __init__(self, calibration: _core.Calibration, **options: Option) -> None:
        super().__init__(calibration, _as_text(options))


def read_calibration(
    file: StrPath,
    *more_files: StrPath,
    size: tuple[int, int] = (0, 0),
    rectified: bool = False,
    baseline_m: float = 0,
) -> _core.Calibration:
    """Reads the files of one calibration.

    `size` is the images' (width, height). It is needed if the files state none or several.
    """
    return _core.read_calibration([file, *more_files], size, rectified, baseline_m)


def run(
    recording: StrPath,
    output: StrPath,
    *,
    config: StrPath | None = None,
    threads: int = 0,
    body: bool = False,
    view: bool | StrPath = False,
    **options: Option,
) -> dict[str, Any]:
    """Does what `truetrack run` does, and returns what summary.json holds.

    The options are the keys of config.yaml. `body` also writes trajectory_body.tum. `view` is True for
    Rerun's window, or an .rrd file. Unusable input raises ValueError, and a failed job RuntimeError.
    """
    viewed = ("" if view else None) if isinstance(view, bool) else os.fspath(view)
    summary: dict[str, Any] = json.loads(
        _core.run(recording, output, config, threads, _as_text(options), body, viewed)
    )
    for warning in summary["warnings"]:
        warnings.warn(warning, stacklevel=2)
    for finding in summary["findings"]:
        if finding["frames"] > 0:  # One about the files is among the warnings.
            warnings.warn(f"{recording}: [{finding['code']}] {finding['message']}", stacklevel=2)
    return summary


def calibrate(
    recording: StrPath, output: StrPath, *, initial_guess: bool = True, **options: Option
) -> dict[str, Any]:
    """Does what `truetrack calibrate` does, and returns what summary.json holds.

    The options are the input's keys of config.yaml, such as `calib` and `baseline_m`. Unusable input raises
    ValueError, and a recording that gives no reliable estimate RuntimeError.
    """
    text, doubts = _core.calibrate(recording, output, initial_guess, _as_text(options))
    for warning in doubts:
        warnings.warn(warning, stacklevel=2)
    summary: dict[str, Any] = json.loads(text)
    return summary


def batch(
    inputs: StrPath | Iterable[StrPath],
    output: StrPath,
    *,
    config: StrPath | None = None,
    threads: int = 0,
    chunk_frames: int = 0,
    shard: tuple[int, int] = (0, 1),
    cluster: "str | Client | None" = None,
    **options: Option,
) -> list[dict[str, Any]]:
    """Does what `truetrack batch` does, and returns its inputs' rows of summary.csv.

    `cluster` is a Dask scheduler's address, or a client that stays open. A sequence that fails raises
    nothing: its row has the status "failed" and a reason. A GPU that is passed over or fails is a warning.
    """
    if chunk_frames < 0:
        raise ValueError("chunk_frames is negative. Make it a number of frames, or 0 for no chunks.")
    paths = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    index, count = shard
    rows, doubts = _core.batch(
        paths, output, config, threads, chunk_frames, f"{index}/{count}", cluster, _as_text(options)
    )
    for warning in doubts:
        warnings.warn(warning, stacklevel=2)
    return rows
