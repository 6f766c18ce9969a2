# A RealSense D435i or D455, with realsense2_camera. Start the driver with enable_infra1, enable_infra2,
# enable_gyro and enable_accel true, and unite_imu_method 2. Switch its emitter off, since the dots travel
# with the camera.
/**:
  ros__parameters:
    left_topic: /camera/camera/infra1/image_rect_raw
    right_topic: /camera/camera/infra2/image_rect_raw
    imu_topic: /camera/camera/imu
    base_frame: camera_link  # The root of the driver's TF. On a robot, make it base_link.
