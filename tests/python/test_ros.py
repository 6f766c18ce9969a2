"""`truetrack ros`. The tests that need ROS itself are in tests/ros, and the first one here runs them."""

import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import truetrack
import yaml
from support import NATIVE, PACKAGED, SOURCE, call, check_call, skip_unless_required
from truetrack._ros.parameters import defaults, read_parameters
from truetrack._topics import is_rectified

ROS_PYTHON = SOURCE / "build/ros/bin/python"
ON_LOOPBACK = SOURCE / "scripts/on-loopback"
PACKAGE = SOURCE / "ros/truetrack_ros"


def test_the_node_over_dds(tmp_path: Path) -> None:
    if not (SOURCE / "build/ros/installed").exists():
        skip_unless_required("This test needs ROS. Run scripts/install-ros.")
    if (tried := call(ON_LOOPBACK, "true")).returncode != 0:
        skip_unless_required(f"This test needs a network namespace of its own: {tried.stderr.strip()}")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    environment |= {"PYTHONPATH": str(SOURCE / "tests/python"), "TRUETRACK_COMMAND": str(PACKAGED)}
    options = ["-p", "no:cacheprovider", f"--basetemp={tmp_path / 'ros'}"]
    done = check_call(
        ON_LOOPBACK, ROS_PYTHON, "-m", "pytest", SOURCE / "tests/ros", *options, env=environment
    )
    assert " passed" in done.stdout


def test_without_ros_the_command_says_what_is_missing() -> None:
    hidden = "import sys; sys.modules['rclpy'] = None; from truetrack.__main__ import main; sys.exit(main())"
    for command, words in [
        ([sys.executable, "-c", hidden, "ros"], "setup.bash"),
        ([PACKAGED, "ros", "--slam"], "--ros-args"),
    ]:
        done = call(*command)
        assert done.returncode == 2 and words in done.stderr
    assert "left/image_rect" in check_call(PACKAGED, "ros", "--help").stdout


def test_the_native_command_points_to_the_package() -> None:
    done = call(NATIVE, "ros", "--ros-args", "-p", "slam:=true")
    assert done.returncode == 2 and "Python package" in done.stderr


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("queue_frames", 0),
        ("slam", "yes"),
        ("base_frame", "odom"),
        ("odom_frame", ""),
        ("start_timeout_s", -1),
    ],
)
def test_a_wrong_parameter_is_named(name: str, value: object) -> None:
    with pytest.raises(ValueError, match=name):
        read_parameters({name: value})


@pytest.mark.parametrize("camera", ["realsense", "zed", "oak_d"])
def test_a_camera_s_parameters_are_accepted(camera: str) -> None:
    given = yaml.safe_load((PACKAGE / f"config/{camera}.yaml").read_text())["/**"]["ros__parameters"]
    parameters = read_parameters(given)
    assert parameters.right_topic == parameters.left_topic.replace("left", "right").replace(
        "infra1", "infra2"
    )
    assert parameters.imu_topic.split("/")[1] == parameters.left_topic.split("/")[1]
    assert is_rectified(parameters.left_topic) == (camera != "oak_d")


def test_the_manual_lists_each_parameter() -> None:
    manual = (SOURCE / "docs/ros.md").read_text()
    assert [name for name in defaults() if f"`{name}`" not in manual] == []


def test_the_ament_package_installs_what_its_launch_file_starts(tmp_path: Path) -> None:
    manifest = ElementTree.parse(PACKAGE / "package.xml")
    assert manifest.findtext("version") == truetrack.__version__
    if not (SOURCE / "build/ros/installed").exists():
        skip_unless_required("This test needs ROS. Run scripts/install-ros.")
    settings = {
        "CMAKE_PREFIX_PATH": SOURCE / "build/ros",
        "CMAKE_INSTALL_PREFIX": tmp_path,
        "Python3_EXECUTABLE": ROS_PYTHON,
    }
    check_call("cmake", "-S", PACKAGE, "-B", tmp_path / "build", *(f"-D{k}={v}" for k, v in settings.items()))
    check_call("cmake", "--install", tmp_path / "build")

    (node,) = ElementTree.parse(tmp_path / "share/truetrack_ros/launch/odometry.launch.xml").findall("node")
    package = node.attrib["pkg"]
    assert (tmp_path / "share/ament_index/resource_index/packages" / package).exists()
    assert len(list((tmp_path / "share" / package / "config").iterdir())) == 4
    program = tmp_path / "lib" / package / node.attrib["exec"]
    path = f"{PACKAGED.parent}:{os.environ['PATH']}"
    assert "Be a ROS 2 node" in check_call(program, "--help", env=os.environ | {"PATH": path}).stdout
