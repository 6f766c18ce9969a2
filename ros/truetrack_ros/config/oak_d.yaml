# An OAK-D, with depthai_ros_driver. Have it publish the left and right cameras (i_publish_topic) and the IMU.
# Switch a Pro model's dot projector off.
/**:
  ros__parameters:
    left_topic: /oak/left/image_raw
    right_topic: /oak/right/image_raw
    imu_topic: /oak/imu/data
    base_frame: oak-d-base-frame  # The root of the driver's TF. On a robot, make it base_link.
