"""The node's poses and covariances, against a simulated base that carries its camera on a mast."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pytest
import truetrack
from scipy.spatial.transform import Rotation
from scipy.stats import chi2
from support import Floats
from truetrack._ros.body import Body, Motion
from truetrack._transforms import to_quaternion
from upright import mounting

TWIST = np.array([2.0, 0.0, 0.1, 0.05, -0.05, 0.6])  # Of the base, in its own axes.
AGILITY = np.repeat([2.0, 1.0], 3)  # The white accelerations that the filter expects without an IMU.
RUNS, SAMPLES, STEP_S = 40, 20, 0.005
FOCAL_PX, SIZE, BASELINE_M, NOISE_PX = 400, np.array([640, 480]), 0.3, 0.4
MOUNTING = mounting()


class Moment(NamedTuple):
    true_pose: Floats
    true_twist: Floats
    motion: Motion
    body: Body
    state: truetrack.State
    result: truetrack.Result


def tilted(roll_deg: float, pitch_deg: float) -> Floats:
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xy", [roll_deg, pitch_deg], degrees=True).as_matrix()
    return pose


def drive(seed: int, frames: int, start: Floats, imu: bool) -> Iterator[Moment]:
    """With an IMU, which is at the base, the twist is steady. Without, the camera's twist walks at random."""
    random = np.random.default_rng(seed)
    camera = truetrack.Camera(*SIZE.tolist(), FOCAL_PX, FOCAL_PX, *(SIZE / 2))
    right_from_left = np.eye(4)
    right_from_left[0, 3] = -BASELINE_M
    sensor = truetrack.ImuCalibration(np.linalg.inv(MOUNTING))
    calibration = truetrack.Calibration(camera, camera, right_from_left, sensor if imu else None)
    odometry, body = truetrack.Odometry(calibration), Body(MOUNTING)
    scene = random.uniform((-15, -15, -12), (15, 15, 12), (1200, 3))
    biases = random.normal(size=(2, 3)) * [[0.003], [0.1]]
    noise = np.array([[sensor.gyroscope_noise_density], [sensor.accelerometer_noise_density]]) / STEP_S**0.5

    pose, twist, generator = start, TWIST, np.zeros((4, 4))
    for sample in range((frames - 1) * SAMPLES + 1):
        time_ns = round((1 + sample * STEP_S) * 1e9)
        if imu:
            true = np.array([twist[3:], generator[:3, :3] @ twist[:3] / STEP_S + 9.81 * pose[2, :3]])
            odometry.push_imu(time_ns, *(true + biases + noise * random.normal(size=(2, 3))).tolist())
        if sample % SAMPLES == 0:
            camera_from_world = np.linalg.inv(pose @ MOUNTING)
            points = scene @ camera_from_world[:3, :3].T + camera_from_world[:3, 3]
            views = np.array([points, points + right_from_left[:3, 3]])
            pixels = FOCAL_PX * views[..., :2] / views[..., 2:] + SIZE / 2
            (ids,) = np.nonzero((points[:, 2] > 1) & ((pixels > 0) & (pixels < SIZE - 1)).all(axis=(0, 2)))
            left, right = pixels[:, ids] + random.normal(0, NOISE_PX, (2, len(ids), 2))
            result = odometry.push_tracks(time_ns, ids, left, right)
            yield Moment(pose, twist, body.follow(result, odometry.state), body, odometry.state, result)
        if not imu:
            linear, angular = (AGILITY * STEP_S**0.5 * random.normal(size=6)).reshape(2, 3)
            twist = twist + np.r_[linear + skew(MOUNTING[:3, 3]) @ angular, angular]
        generator[:3, :3], generator[:3, 3] = skew(twist[3:]) * STEP_S, twist[:3] * STEP_S
        pose = pose @ np.linalg.solve(np.eye(4) - generator / 2, np.eye(4) + generator / 2)


def skew(v: Floats) -> Floats:
    return np.array([[0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]])


def nees(error: Floats, covariance: Floats) -> float:
    """For each degree of freedom, so that it should be 1."""
    return float(error @ np.linalg.solve(covariance, error)) / len(error)


def pose_nees(moment: Moment) -> float:
    """As nav_msgs defines it: the position, and a rotation about the fixed axes."""
    truth, pose = moment.true_pose, moment.motion.odom_from_base
    turn = Rotation.from_matrix(truth[:3, :3] @ pose[:3, :3].T).as_rotvec()
    return nees(np.r_[truth[:3, 3] - pose[:3, 3], turn], moment.motion.pose_covariance)


def twist_nees(moment: Moment) -> float:
    return nees(moment.true_twist - moment.motion.twist, moment.motion.twist_covariance)


def camera_nees(moment: Moment) -> float:
    """Of the engine's own pose, as docs/conventions.md defines it."""
    error = np.linalg.inv(MOUNTING @ moment.result.world_from_camera) @ moment.true_pose @ MOUNTING
    turn = Rotation.from_matrix(error[:3, :3]).as_rotvec()
    return nees(np.r_[error[:3, 3], turn], moment.result.pose_covariance)


LOW, HIGH = np.array(chi2.interval(0.999, 6 * RUNS)) / (6 * RUNS)


def test_the_covariances_pass_a_nees_test() -> None:
    runs = [[*drive(seed, 8, np.eye(4), imu=False)] for seed in range(RUNS)]
    first, last = [run[1] for run in runs], [run[-1] for run in runs]
    scores = [np.mean([*map(*each)]) for each in ((pose_nees, first), (twist_nees, last), (pose_nees, last))]
    print("NEES of the first step, the last twist and the last pose:", np.round(scores, 2))
    assert LOW < scores[0] < HIGH
    assert LOW < scores[1] < HIGH
    # The engine adds up its steps' covariances, which overstates a pose's. The new axes must change nothing.
    assert scores[2] < HIGH
    assert [*map(pose_nees, last)] == pytest.approx([*map(camera_nees, last)], rel=0.05)


def test_with_an_imu_they_cover_the_errors_on_a_slope() -> None:
    last = [[*drive(seed, 15, tilted(12, -20), imu=True)][-1] for seed in range(RUNS)]
    scores = [np.mean([*map(score, last)]) for score in (pose_nees, twist_nees)]
    print("NEES of the last pose and twist:", np.round(scores, 2))
    assert min(scores) > 0.1 and max(scores) < HIGH


@pytest.mark.parametrize("start", [tilted(12, -20), tilted(0, 90), tilted(180, 0)])
def test_odom_and_map_are_upright_however_the_base_starts(start: Floats) -> None:
    for moment in drive(0, 15, start, imu=True):
        map_from_odom = moment.body.map_from_odom(np.eye(4), moment.state)
    for pose in (moment.motion.odom_from_base, map_from_odom @ moment.motion.odom_from_base):
        assert np.abs(pose - moment.true_pose).max() < 0.15


def test_quaternions_are_scipy_s() -> None:
    half_turns = Rotation.from_rotvec(np.pi * np.eye(3))
    for rotation in [*Rotation.random(50, 1), *half_turns]:
        assert abs(rotation.as_quat() @ to_quaternion(rotation.as_matrix())) == pytest.approx(1, abs=1e-12)
