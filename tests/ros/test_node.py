"""The node, over Fast DDS. tests/python/test_ros.py runs this in a network namespace."""

import signal
import subprocess
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pytest
import truetrack
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from robot import NODE, Floats, Recording, Robot, stamp_of, to_matrix
from scipy.spatial.transform import Rotation
from support import PACKAGED, SOURCE, Runner, check_call, read_poses, shared
from upright import BASE_FROM_OPTICAL, angles_deg, mounting, read_tum

INFOS = ["left/camera_info", "right/camera_info"]
RECTIFIED = ["left/image_rect", "right/image_rect", *INFOS]
RAW = ["/cam0/image_raw", "/cam1/image_raw", "/cam0/camera_info", "/cam1/camera_info"]
TO_RAW = ["-r", "left/image_rect:=/cam0/image_raw", "-r", "right/image_rect:=/cam1/image_raw"]
AT_ONCE = ["-p", "start_timeout_s:=0"]
FRAMES = 12


@pytest.fixture(scope="module")
def drive(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("rendered") / "drive"
    check_call(PACKAGED, "simulate", "-o", folder, "--frames", FRAMES, "--width", 384, "--height", 160)
    return folder


@pytest.fixture(scope="module")
def expected(drive: Path) -> Floats:
    """Of `run`, for a base at the left camera."""
    return in_base(Runner(PACKAGED, drive.parent)(drive).poses, BASE_FROM_OPTICAL)


def in_base(poses: Floats, base_from_camera: Floats) -> Floats:
    return base_from_camera @ poses @ np.linalg.inv(base_from_camera)


def links_to(robot: Robot, parent: str, child: str) -> Floats:
    links = [each for each in robot.links if (each.header.frame_id, each.child_frame_id) == (parent, child)]
    return np.array([to_matrix(each.transform.translation, each.transform.rotation) for each in links])


def values(report: Any) -> dict[str, str]:
    return {each.key: each.value for each in report.values}


def test_a_real_clip_gives_the_trajectory_of_run_for_a_base_with_a_lever_arm(tmp_path: Path) -> None:
    clip = shared("data/euroc_mh01_40")
    recording = Recording.from_euroc(clip)
    base_from_camera = mounting()
    base_from_imu = base_from_camera @ np.linalg.inv(recording.links[0][2])
    with Robot(recording, RAW, *TO_RAW, "-p", "imu:=off") as robot:
        robot.connect(("base_link", "imu", base_from_imu))
        robot.play(range(40))
        robot.wait_until(lambda: len(robot.links) == 40)
        assert robot.stop() == 0
        assert robot.log == ""
    run = Runner(PACKAGED, tmp_path)(clip, "--imu", "off")
    assert [stamp_of(each) for each in robot.odometry] == recording.times_ns
    assert np.abs(robot.poses - in_base(run.poses, base_from_camera)).max() < 1e-6
    assert np.array_equal(links_to(robot, "odom", "base_link"), robot.poses)
    assert {(each.header.frame_id, each.child_frame_id) for each in robot.odometry} == {("odom", "base_link")}


def test_with_an_imu_a_real_clip_is_upright(tmp_path: Path) -> None:
    clip = shared("data/euroc_mh01_40")
    recording = Recording.from_euroc(clip)
    imu_from_base = recording.links[0][2] @ np.linalg.inv(BASE_FROM_OPTICAL)
    files = [f"{clip}/mav0/{name}/sensor.yaml" for name in ("cam0", "cam1", "imu0")]
    with Robot(recording, [*RAW, "imu"], *TO_RAW, "-p", f"calib:={files}") as robot:
        robot.connect(("base_link", "imu", np.linalg.inv(imu_from_base)))
        robot.play(range(40))
        assert robot.log == ""
    run = read_tum(Runner(PACKAGED, tmp_path)(clip, "--body").folder / "trajectory_body.tum")
    gap_m = np.linalg.norm(robot.poses[:, :3, 3] - run[:, :3, 3], axis=1).max()
    assert gap_m < 0.01
    assert angles_deg(robot.poses[0, 2, :3], run[0, 2, :3]) < 15

    truth = np.loadtxt(clip / "mav0/state_groundtruth_estimate0/data.csv", delimiter=",")
    last = truth[np.abs(truth[:, 0] - recording.times_ns[-1]).argmin()]
    true_up = (Rotation.from_quat(np.roll(last[4:8], -1)).as_matrix() @ imu_from_base[:3, :3])[2]
    tilt_deg = angles_deg(robot.poses[-1, 2, :3], true_up)
    assert angles_deg(true_up, np.array([0, 0, 1])) > 10
    assert tilt_deg < 1.5
    assert tilt_deg < 3 * np.degrees(np.sqrt(robot.odometry[-1].pose.covariance[21]))
    print(f"gap {gap_m:.4f} m, tilt {tilt_deg:.2f} degrees")


def test_without_tf_the_base_is_at_the_camera_and_it_starts_again(drive: Path, expected: Floats) -> None:
    with Robot(Recording.from_kitti(drive), RECTIFIED, *AT_ONCE) as robot:
        robot.connect()
        robot.play(range(FRAMES))
        assert np.abs(robot.poses - expected).max() < 1e-9
        assert "taken to be at the left camera" in robot.log

        truth = in_base(read_poses(drive / "poses.txt"), BASE_FROM_OPTICAL)
        speed = np.linalg.norm(truth[-1, :3, 3] - truth[-2, :3, 3]) / 0.1
        last = robot.odometry[-1]
        assert last.twist.twist.linear.x == pytest.approx(speed, rel=0.05)
        for covariance in (last.pose.covariance, last.twist.covariance):
            assert np.linalg.eigvalsh(covariance.reshape(6, 6)).min() > 0

        # A bag that loops. Only the second image tells a jump from a stray stamp.
        robot.odometry.clear()
        robot.send_frame(0)
        robot.play(range(1, 4))
        assert np.abs(robot.poses - expected[:4]).max() < 1e-9

        robot.odometry.clear()
        assert robot.call("reset").success
        robot.play([4, 5])
        assert np.abs(robot.poses[0] - np.eye(4)).max() < 1e-12
        assert robot.poses[1, 0, 3] == pytest.approx((np.linalg.inv(truth[4]) @ truth[5])[0, 3], rel=0.05)
        assert "slam" in robot.call("save_map").message
        assert robot.stop(signal.SIGTERM) == 0


def test_points_and_diagnostics_follow_the_images(drive: Path) -> None:
    recording = Recording.from_kitti(drive)
    with Robot(recording, RECTIFIED, *AT_ONCE, "-p", "publish_tf:=false") as robot:
        robot.wait_until(lambda: robot.reports)
        assert "/left/image_rect, /right/image_rect, /left/camera_info" in robot.reports["tracking"].message
        robot.connect()
        robot.play(range(3))
        robot.wait_until(lambda: robot.clouds and stamp_of(robot.clouds[-1]) == recording.times_ns[2])
        robot.wait_until(lambda: robot.reports["tracking"].message == "tracked")
        assert robot.reports["findings"].level == robot.reports["rig"].level == DiagnosticStatus.OK

        odometry = truetrack.Odometry(truetrack.read_calibration(drive / "calib.txt", size=(384, 160)))
        for frame in range(3):
            images = (cv2.imread(str(side[frame]), cv2.IMREAD_GRAYSCALE) for side in recording.files)
            odometry.push(recording.times_ns[frame], *images)
        cloud, (right, down, ahead) = robot.clouds[-1], odometry.points[1].T
        assert cloud.header.frame_id == "base_link" and cloud.width > 30
        assert np.allclose(np.frombuffer(cloud.data, "<f4").reshape(-1, 3).T, [ahead, -right, -down])

        odd = robot.image(1, 3)
        odd.encoding = "32FC1"
        robot.send(0, robot.image(0, 3))
        robot.send(1, odd)
        robot.wait_until(lambda: robot.reports["tracking"].message == "one-camera")
        robot.send(0, robot.image(0, 4))
        robot.send(1, robot.image(1, 4, np.zeros((80, 192), np.uint8)))
        robot.wait_for_pose(4)
        assert "32FC1" in robot.log and "192x80 are left out" in robot.log

        for frame in range(5, FRAMES - 1):
            robot.send(0, robot.image(0, frame))
            robot.send(1, robot.image(0, frame))
            robot.wait_for_pose(frame)
        robot.wait_until(lambda: "same-image" in values(robot.reports["findings"]))
        assert robot.log.count("[same-image]") == 1

        for side in (0, 1):
            robot.send(side, robot.image(side, FRAMES - 1, np.zeros((160, 384), np.uint8)))
        robot.wait_until(lambda: robot.reports["tracking"].message == "lost")
        assert robot.reports["tracking"].level == DiagnosticStatus.ERROR
        assert values(robot.reports["tracking"])["loss_reason"]
        assert robot.links == []
        assert robot.stop(signal.SIGHUP) == 0


def test_a_map_is_saved_from_compressed_images_and_found_again(
    drive: Path, expected: Floats, tmp_path: Path
) -> None:
    recording, file = Recording.from_kitti(drive), tmp_path / "saved.db"
    topics = ["left/image_rect/compressed", "right/image_rect/compressed", *INFOS]
    settings = [f"left_topic:={topics[0]}", f"right_topic:={topics[1]}", "slam:=true", f"map_output:={file}"]
    with Robot(recording, topics, *AT_ONCE, *(word for each in settings for word in ("-p", each))) as robot:
        robot.connect()
        assert not robot.call("save_map").success
        robot.play(range(FRAMES))
        assert robot.call("save_map").message == str(file)
        assert np.abs(robot.poses - expected).max() < 1e-9

    with Robot(recording, RECTIFIED, *AT_ONCE, "-p", f"map:={file}") as robot:
        robot.connect()
        robot.play(range(3, FRAMES))
        # Mapping has a thread of its own, so the robot stands at the end until that has caught up.
        for _ in range(200):
            if len(links_to(robot, "map", "odom")):
                break
            recording.times_ns[-1] += 100_000_000
            robot.play([FRAMES - 1])
        assert np.abs(links_to(robot, "map", "odom")[-1] - expected[3]).max() < 0.1


def test_an_imu_that_falls_silent_does_not_stop_the_poses(drive: Path) -> None:
    recording = Recording.from_kitti(drive)
    recording.imu = [(0, [0.0, 0.0, 0.0, 0.0, 0.0, 9.81])]
    with Robot(recording, [*RECTIFIED, "imu"]) as robot:
        robot.connect(("base_link", "left_optical", BASE_FROM_OPTICAL), ("base_link", "imu", np.eye(4)))
        robot.play(range(4))
        assert "the IMU's samples do not reach" in robot.log


def test_a_parameter_file_names_the_topics_and_the_base(drive: Path, expected: Floats) -> None:
    file = SOURCE / "ros/truetrack_ros/config/zed.yaml"
    given = yaml.safe_load(file.read_text())["/**"]["ros__parameters"]
    images = [given["left_topic"], given["right_topic"]]
    topics = [*images, *(f"{Path(topic).parent}/camera_info" for topic in images), given["imu_topic"]]
    recording = Recording.from_kitti(drive)
    with Robot(recording, topics, "--params-file", file, *AT_ONCE) as robot:
        robot.connect((given["base_frame"], "left_optical", BASE_FROM_OPTICAL))
        robot.play(range(2))
        assert np.abs(robot.poses - expected[:2]).max() < 1e-6
        assert robot.odometry[0].child_frame_id == given["base_frame"]


def test_swapped_cameras_end_the_node(drive: Path) -> None:
    recording = Recording.from_kitti(drive)
    recording.files.reverse()
    with Robot(recording, RECTIFIED, *AT_ONCE) as robot:
        robot.connect()
        robot.send_frame(0)
        assert robot.process.wait(60) == 2
        assert "swap" in robot.log and "Traceback" not in robot.log


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-p filtre:=lcekf", "filter"),
        ("-p left_topic:=a//b", "a//b"),
        ("-p right_topic:=left/image_rect", "both cameras"),
        ("--params-file absent.yaml", "absent.yaml"),
    ],
)
def test_wrong_usage_is_refused_at_the_start(arguments: str, cause: str) -> None:
    done = subprocess.run(
        [*NODE, "--ros-args", *arguments.split()], capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 2, done.stderr
    assert cause in done.stderr and "Traceback" not in done.stderr
