"""The node's publishers."""

from array import array
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointCloud2, PointField
from tf2_msgs.msg import TFMessage

from truetrack._ros.body import Motion
from truetrack._ros.diagnostics import Report
from truetrack._ros.parameters import Parameters
from truetrack._ros.tracker import Tracker
from truetrack._transforms import Matrix, to_quaternion

_LEVELS = {"ok": DiagnosticStatus.OK, "warn": DiagnosticStatus.WARN, "error": DiagnosticStatus.ERROR}


def _set_stamp(message: Any, timestamp_ns: int) -> None:
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(timestamp_ns, 1_000_000_000)


def _set_pose(position: Any, rotation: Any, pose: Matrix) -> None:
    position.x, position.y, position.z = pose[:3, 3].tolist()
    rotation.x, rotation.y, rotation.z, rotation.w = to_quaternion(pose)


def _link(parent: str, child: str) -> Any:
    link = TransformStamped(child_frame_id=child)
    link.header.frame_id = parent
    return TFMessage(transforms=[link])


class Outputs:
    """The messages of a frame are made once and filled again, since making one is slow."""

    def __init__(self, node: Any, parameters: Parameters) -> None:
        self._node = node
        self._odometry_publisher = node.create_publisher(Odometry, "odom", 10)
        self._points_publisher = node.create_publisher(PointCloud2, "points", 5)
        self._tf_publisher = node.create_publisher(TFMessage, "/tf", 100) if parameters.publish_tf else None
        self._diagnostics_publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

        self._odometry = Odometry(child_frame_id=parameters.base_frame)
        self._odometry.header.frame_id = parameters.odom_frame
        self._odom_link = _link(parameters.odom_frame, parameters.base_frame)
        self._map_link = _link(parameters.map_frame, parameters.odom_frame)
        fields = [
            PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
            for index, name in enumerate("xyz")
        ]
        self._cloud = PointCloud2(height=1, fields=fields, point_step=12, is_dense=True)
        self._cloud.header.frame_id = parameters.base_frame

    def publish_motion(self, timestamp_ns: int, motion: Motion) -> None:
        pose, twist = self._odometry.pose, self._odometry.twist
        _set_stamp(self._odometry, timestamp_ns)
        _set_pose(pose.pose.position, pose.pose.orientation, motion.odom_from_base)
        linear, angular = twist.twist.linear, twist.twist.angular
        linear.x, linear.y, linear.z, angular.x, angular.y, angular.z = motion.twist.tolist()
        pose.covariance[:] = motion.pose_covariance.ravel()
        twist.covariance[:] = motion.twist_covariance.ravel()
        self._odometry_publisher.publish(self._odometry)
        self._publish_link(self._odom_link, timestamp_ns, motion.odom_from_base)

    def publish_map_link(self, timestamp_ns: int, map_from_odom: Matrix) -> None:
        self._publish_link(self._map_link, timestamp_ns, map_from_odom)

    def publish_points(self, timestamp_ns: int, tracker: Tracker) -> None:
        if self._points_publisher.get_subscription_count() == 0:
            return
        points = tracker.points_in_base()
        _set_stamp(self._cloud, timestamp_ns)
        self._cloud.width, self._cloud.row_step = len(points), 12 * len(points)
        self._cloud.data = array("B", points.astype("<f4").tobytes())
        self._points_publisher.publish(self._cloud)

    def publish_diagnostics(self, reports: Mapping[str, Report]) -> None:
        message = DiagnosticArray()
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.status = [
            DiagnosticStatus(
                level=_LEVELS[report.level],
                name=f"{self._node.get_name()}: {name}",
                message=report.message,
                hardware_id=self._node.get_fully_qualified_name(),
                values=[KeyValue(key=key, value=str(value)) for key, value in report.values.items()],
            )
            for name, report in reports.items()
        ]
        self._diagnostics_publisher.publish(message)

    def _publish_link(self, message: Any, timestamp_ns: int, pose: Matrix) -> None:
        if not self._tf_publisher:
            return
        link = message.transforms[0]
        _set_stamp(link, timestamp_ns)
        _set_pose(link.transform.translation, link.transform.rotation, pose)
        self._tf_publisher.publish(message)
