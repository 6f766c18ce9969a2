find_package(OpenCV REQUIRED COMPONENTS calib3d)

add_library(truetrack_calibrate STATIC
  imu_pass.cpp
  job.cpp
  outcome.cpp
  picture.cpp
  rectification.cpp
  rig_files.cpp
  start_up.cpp)
target_link_libraries(truetrack_calibrate
  PUBLIC truetrack_pipeline truetrack_calibration
  PRIVATE nlohmann_json::nlohmann_json opencv_calib3d)
