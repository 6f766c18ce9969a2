add_library(truetrack_calibration STATIC
  adjustment.cpp
  affine_patch.cpp
  assessment.cpp
  calibrator.cpp
  imu_aligner.cpp
  lens_error.cpp
  mapper.cpp
  pnp.cpp
  point_tracker.cpp
  reprojection.cpp
  stereo_matcher.cpp)
target_link_libraries(truetrack_calibration PUBLIC truetrack_host)
