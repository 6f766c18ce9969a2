add_library(truetrack_diagnosis OBJECT
  diagnosis.cpp
  finding_log.cpp
  imu_check.cpp
  lens_check.cpp
  step_check.cpp)
target_link_libraries(truetrack_diagnosis PRIVATE truetrack_kernels Eigen3::Eigen)
target_sources(truetrack_host PRIVATE $<TARGET_OBJECTS:truetrack_diagnosis>)
