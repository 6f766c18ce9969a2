import dataclasses
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np
import pytest
import truetrack
import yaml
from bag_writer import CONTAINERS, BagWriter, Record
from support import Clip, Image, Results, Runner, call, read_poses, shared
from truetrack._demultiplexer import Demultiplexer, Message


def test_a_real_clip_gives_the_same_bytes_from_folders_and_every_bag(
    run: Runner, run_packaged: Runner, tmp_path: Path
) -> None:
    clip = Clip.read(shared("data/kitti_03_0000_0098"), 30)
    expected = run(clip.folder, "--max-frames", 30).trajectory
    for container in CONTAINERS:
        writer = BagWriter(container)
        bag = writer.write(tmp_path, writer.stereo(clip))
        assert run_packaged(bag).trajectory == expected, container
    assert run_packaged(next(bag.glob("*.mcap"))).trajectory == expected


def test_a_real_clip_with_its_imu_gives_the_same_bytes(
    run: Runner, run_packaged: Runner, tmp_path: Path
) -> None:
    root = shared("data/euroc_mh01_40/mav0")
    writer = BagWriter("bag")
    records = []
    for camera in ("cam0", "cam1"):
        for file in (root / camera / "data").iterdir():
            records.append((f"/{camera}/image_raw", writer.image(int(file.stem), cv2.imread(str(file), 0))))
    for line in (root / "imu0/data.csv").read_text().splitlines()[1:]:
        time, *values = line.split(",")
        records.append(("/imu0", writer.imu(int(time), np.array(values, float))))
    records.sort(key=lambda record: (record[1].header.stamp.sec, record[1].header.stamp.nanosec))
    files = [
        word for sensor in ("cam0", "cam1", "imu0") for word in ("--calib", root / sensor / "sensor.yaml")
    ]
    results = run_packaged(writer.write(tmp_path, records).rename(tmp_path / "Vol à voile.BAG"), *files)
    assert results.summary["used_imu"] and results.trajectory == run(root).trajectory


@pytest.mark.parametrize(
    ("encoding", "convert"),
    [
        ("png", np.copy),
        ("bgra8", lambda image: np.dstack([image] * 4)),
        ("8UC4", lambda image: np.dstack([image] * 4)),
        ("mono16", lambda image: (image.astype(np.uint16) << 8).astype(">u2")),
        ("yuv422", lambda image: np.dstack([np.full_like(image, 128), image])),
    ],
)
def test_encodings(
    clip: Clip,
    reference: Results,
    run_packaged: Runner,
    tmp_path: Path,
    encoding: str,
    convert: Callable[[Image], Image],
) -> None:
    converted = dataclasses.replace(clip, left=[*map(convert, clip.left)], right=[*map(convert, clip.right)])
    writer = BagWriter("mcap")
    assert (
        run_packaged(writer.write(tmp_path, writer.stereo(converted, encoding))).trajectory
        == reference.trajectory
    )


def of(records: list[Record], *parts: str) -> list:
    return [message for topic, message in records if all(part in topic for part in parts)]


def baseline_of(clip: Clip) -> np.ndarray:
    left_from_right = np.eye(4)
    left_from_right[0, 3] = -clip.projections[1][0, 3] / clip.projections[1][0, 0]
    return left_from_right


@pytest.mark.parametrize("stated_rows", [1, 1.5])
def test_nv12(
    clip: Clip, reference: Results, run_packaged: Runner, tmp_path: Path, stated_rows: float
) -> None:
    left, right = (
        [np.r_[image, np.full_like(image[::2], 128)] for image in side] for side in (clip.left, clip.right)
    )
    writer = BagWriter("mcap")
    records = list(writer.stereo(dataclasses.replace(clip, left=left, right=right), "nv12"))
    for message in of(records, "image"):
        message.height = int(stated_rows * clip.size[1])
        message.data, message.step = (
            message.data.reshape(-1, message.step)[:, : message.width].ravel(),
            message.width,
        )
    assert (
        run_packaged(writer.write(tmp_path, records[2:]), "--calib", clip.calib).trajectory
        == reference.trajectory
    )


@pytest.mark.parametrize("shares", [(1, 0), (-1, 0), (1, 1), (-1, -1), (2, 3)])
def test_the_baseline_in_either_projection(
    clip: Clip, reference: Results, run_packaged: Runner, tmp_path: Path, shares: tuple[int, int]
) -> None:
    writer = BagWriter("db3")
    records = list(writer.stereo(clip))
    for info, share in zip(of(records, "camera_info"), shares, strict=True):
        info.p = info.p.copy()
        info.p[3] = share * clip.projections[1][0, 3]
    results = run_packaged(writer.write(tmp_path, records))
    np.testing.assert_allclose(results.poses, reference.poses, atol=1e-6)


@pytest.mark.parametrize("adapted_by_driver", [False, True])
def test_binning_and_a_region_of_interest(
    clip: Clip, reference: Results, run_packaged: Runner, tmp_path: Path, adapted_by_driver: bool
) -> None:
    writer = BagWriter("mcap")
    records = list(writer.stereo(clip))
    sensor_from_image = np.array([[2, 0, 40.5], [0, 2, 10.5], [0, 0, 1]])
    for info in of(records, "camera_info"):
        info.binning_x = info.binning_y = 2
        info.roi.x_offset, info.roi.y_offset, info.roi.width, info.roi.height = (
            40,
            10,
            2 * info.width,
            2 * info.height,
        )
        if not adapted_by_driver:
            info.k, info.p = (
                (sensor_from_image @ matrix.reshape(3, -1)).ravel() for matrix in (info.k, info.p)
            )
            info.width, info.height = 2 * info.width + 100, 2 * info.height + 50
    np.testing.assert_allclose(
        run_packaged(writer.write(tmp_path, records)).poses, reference.poses, atol=1e-6
    )


@pytest.mark.parametrize("viewer", [False, True])
def test_the_rig_and_the_imu_s_place_from_tf(
    short_drive: Path, run: Runner, run_packaged: Runner, tmp_path: Path, viewer: bool
) -> None:
    """The IMU is turned against the folder's. The Viewer has its own topics, and splits the IMU in two."""
    clip, writer = Clip.read(short_drive, 8), BagWriter("bag")
    sensor = yaml.safe_load((short_drive / "imu0/sensor.yaml").read_text().replace("%YAML:1.0", ""))
    turn = np.eye(4)[[1, 2, 0, 3]]
    left_from_imu = np.reshape(sensor["T_BS"]["data"], (4, 4)) @ turn.T
    records = list(writer.stereo(clip))
    for row in np.loadtxt(short_drive / "imu0/data.csv", delimiter=","):
        records.append(("/imu", writer.imu(int(row[0]), (row[1:].reshape(2, 3) @ turn[:3, :3].T).ravel())))
    for info in of(records, "camera_info"):
        info.P = np.zeros(12) if viewer else clip.projections[0].ravel()
    if viewer:
        places = {
            "Infrared_1": np.eye(4),
            "Infrared_2": baseline_of(clip),
            "Gyro_0": left_from_imu,
            "Accel_0": left_from_imu,
        }
        names = {
            "/stereo/left": "/d/Infrared_1",
            "/stereo/right": "/d/Infrared_2",
            "image_raw": "image/data",
            "camera_info": "info/camera_info",
        }
        for old, new in names.items():
            records = [(topic.replace(old, new), message) for topic, message in records]
        for sample in of(records, "/imu"):
            nothing = type(sample.angular_velocity)(0, 0, 0)
            records.append(("/d/Gyro_0/imu/data", dataclasses.replace(sample, linear_acceleration=nothing)))
            records.append(("/d/Accel_0/imu/data", dataclasses.replace(sample, angular_velocity=nothing)))
        records = [record for record in records if record[0] != "/imu"]
        records += [
            (f"/d/{name}/tf/0", writer.transform(np.linalg.inv(pose))) for name, pose in places.items()
        ]
    else:
        for topic, message in records:
            message.header.frame_id = "imu" if topic == "/imu" else topic.split("/")[2] + "_link"
        records.append(
            writer.static_transforms(("base", "left_link", np.eye(4)), ("left_link", "left_optical", turn))
        )
        links = (
            ("/base", "right_link", turn @ baseline_of(clip) @ turn.T),
            ("right_link", "right_optical", turn),
        )
        records.append(writer.static_transforms(*links, ("base", "imu", turn @ left_from_imu)))
    results = run_packaged(writer.write(tmp_path, records))
    assert (results.summary["used_imu"], results.summary["warnings"]) == (True, [])
    noise = (
        "gyroscope_noise_density",
        "gyroscope_random_walk",
        "accelerometer_noise_density",
        "accelerometer_random_walk",
    )
    usual = truetrack.ImuCalibration(np.eye(4))  # A bag states no noise.
    (tmp_path / "imu.yaml").write_text(yaml.safe_dump({key: getattr(usual, key) for key in noise}))
    np.testing.assert_allclose(
        results.poses, run(short_drive, "--calib", tmp_path / "imu.yaml").poses, atol=1e-4
    )


@pytest.mark.parametrize("encoding", ["mono8", "png"])
def test_one_topic_with_both_images(
    clip: Clip, reference: Results, run_packaged: Runner, tmp_path: Path, encoding: str
) -> None:
    writer = BagWriter("db3")
    frames = zip(clip.times_ns, clip.left, clip.right, strict=True)
    bag = writer.write(
        tmp_path,
        [("/usb_cam/image_raw", writer.image(time, np.hstack(pair), encoding)) for time, *pair in frames],
    )
    assert "if that topic holds both" in run_packaged.refusal(bag)
    assert run_packaged(bag, "--calib", clip.calib).trajectory == reference.trajectory


def test_zero_stamps_give_way_to_the_times_of_recording(
    clip: Clip, reference: Results, run_packaged: Runner, tmp_path: Path
) -> None:
    writer = BagWriter("bag")
    records = list(writer.stereo(dataclasses.replace(clip, times_ns=[0] * len(clip.left))))
    results = run_packaged(
        writer.write(
            tmp_path,
            [
                record
                for pair in zip(records[::2], records[1::2], strict=True)
                for record in (*pair, *records[:2])
            ],
            25_000_000,
        )
    )
    assert "are zero or stand still" in results.stderr and "stamped 25.0 ms before" in results.stderr
    assert results.trajectory == reference.trajectory


@pytest.mark.parametrize("seconds", [0, 2_000_000_000])
def test_a_stray_stamp_costs_one_image(
    clip: Clip, reference: Results, run_packaged: Runner, tmp_path: Path, seconds: int
) -> None:
    writer = BagWriter("mcap")
    records = list(
        writer.stereo(dataclasses.replace(clip, times_ns=[time + 10**18 for time in clip.times_ns]))
    )
    of(records, "left/image")[4].header.stamp.sec = seconds
    results = run_packaged(writer.write(tmp_path, records))
    assert "is out of line" in results.stderr and results.summary["missing_images"] == 1
    np.testing.assert_allclose(results.poses, reference.poses, atol=0.05)


def test_ground_truth_from_a_topic(
    clip: Clip, reference: Results, run_packaged: Runner, tmp_path: Path
) -> None:
    writer = BagWriter("mcap")
    base_from_left = np.array([[0, 0, 1, 1.5], [-1, 0, 0, 0.2], [0, -1, 0, 1], [0, 0, 0, 1]])
    records = list(writer.stereo(clip))
    for message in of(records, "left"):
        message.header.frame_id = "camera"
    records.append(writer.static_transforms(("base", "camera", base_from_left)))
    for time, pose in zip(clip.times_ns, read_poses(clip.folder / "poses.txt"), strict=True):
        world_from_base = pose @ np.linalg.inv(base_from_left)
        records += [
            ("/odom", writer.pose(time, world_from_base, "base")),
            ("/mocap", writer.pose(time, world_from_base)),
        ]
    bag = writer.write(tmp_path, records)
    expected = np.loadtxt(reference.folder / "ground_truth.tum")
    for options in (["/odom"], ["/mocap", "--truth-frame", "base"]):
        truth = np.loadtxt(run_packaged(bag, "--truth-topic", *options).folder / "ground_truth.tum")
        np.testing.assert_allclose(truth, expected, atol=1e-6)
    assert "taken to be the left camera's" in run_packaged(bag, "--truth-topic", "/mocap").stderr
    assert "among: base, camera" in run_packaged.refusal(
        bag, "--truth-topic", "/mocap", "--truth-frame", "hat"
    )
    assert "/odom" in run_packaged.refusal(bag, "--truth-topic", "/gps")


def test_an_unclear_choice_lists_the_topics(
    clip: Clip, reference: Results, run_packaged: Runner, tmp_path: Path
) -> None:
    writer = BagWriter("db3")
    bag = writer.write(tmp_path, [*writer.stereo(clip), *writer.stereo(clip, "png")])
    refusal = run_packaged.refusal(bag)
    assert "--left-topic" in refusal and "/stereo/right/image_raw/compressed" in refusal
    assert "no image topic /stereo/middle" in run_packaged.refusal(bag, "--left-topic", "/stereo/middle")
    assert run_packaged(bag, "--left-topic", "stereo/left/image_raw").trajectory == reference.trajectory


def test_time_running_backwards_keeps_the_frames_before_it(
    clip: Clip, reference: Results, run_packaged: Runner, tmp_path: Path
) -> None:
    writer = BagWriter("bag")
    bag = writer.write(tmp_path, [*writer.stereo(clip), *writer.stereo(clip)])
    done = call(run_packaged.command, "run", bag, "-o", tmp_path / "out")
    assert done.returncode == 2 and "/stereo/left/image_raw: time runs backwards" in done.stderr
    kept = Results(tmp_path / "out")
    assert len(kept.poses) >= len(clip.left) - 1 and reference.trajectory.startswith(kept.trajectory)


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_bag_that_is_cut_off_is_named(
    clip: Clip, run_packaged: Runner, tmp_path: Path, container: str
) -> None:
    writer = BagWriter(container)
    bag = writer.write(tmp_path, writer.stereo(clip))
    file = next(tmp_path.rglob(f"*.{container}"))
    file.write_bytes(file.read_bytes()[:100_000])
    assert f"{bag}: the bag cannot be read" in run_packaged.refusal(bag)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("aruco_images.bag", "only one camera"),
        ("sparkfun_razor.bag", "no images"),
        ("talker_mcap", "no images"),
    ],
)
def test_real_bags_that_are_not_stereo(run_packaged: Runner, name: str, message: str) -> None:
    assert f"{name}: the bag has {message}" in run_packaged.refusal(shared(f"data/bags/{name}"))


def test_a_late_topic_gets_its_own_pass_instead_of_filling_the_queues() -> None:
    topics = ["b", *"a" * 100, *"b" * 100]
    bag = [Message(topic, i, bytes([i])) for i, topic in enumerate(topics)]
    passes = []

    def read(topics: Sequence[str]) -> Iterator[Message]:
        passes.append(topics)
        return (message for message in bag if message.topic in topics)

    demultiplexer = Demultiplexer(read, ["a", "b"], most_bytes=10)
    for topic in "ba":
        assert list(demultiplexer.messages(topic)) == [message for message in bag if message.topic == topic]
    assert passes == [["a", "b"], ["b"]]
