# The one message of tf2_msgs that the node uses, for tests that take ROS from PyPI.
cmake_minimum_required(VERSION 3.22)
project(tf2_msgs C CXX)

find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
