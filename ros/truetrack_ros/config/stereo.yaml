# Any rig with the topics of stereo_image_proc. docs/ros.md lists all parameters.
/**:
  ros__parameters:
    left_topic: left/image_rect
    right_topic: right/image_rect
    imu_topic: imu
    base_frame: base_link
