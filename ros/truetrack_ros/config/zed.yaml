# A ZED, with zed_wrapper. Have it publish the left and right grey images and the IMU's TF, and not its own
# odometry's TF. Older wrappers name the images left_gray/image_rect_gray and right_gray/image_rect_gray.
/**:
  ros__parameters:
    left_topic: /zed/zed_node/left/gray/rect/image
    right_topic: /zed/zed_node/right/gray/rect/image
    imu_topic: /zed/zed_node/imu/data
    base_frame: zed_camera_link  # The root of the driver's TF. On a robot, make it base_link.
