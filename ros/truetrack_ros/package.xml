<?xml version="1.0"?>
<package format="3">
  <name>truetrack_ros</name>
  <version>0.3.0</version>
  <description>Starts the stereo odometry node of the Python package truetrack</description>
  <maintainer email="truetrack@example.invalid">The truetrack project</maintainer>
  <license>See the truetrack project</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>launch_xml</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
