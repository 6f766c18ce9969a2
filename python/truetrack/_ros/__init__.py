"""The ROS 2 node (docs/ros.md). Only `node` and `outputs` need ROS to be imported."""
