find_library(APRILTAG_LIBRARY apriltag REQUIRED)
find_path(APRILTAG_INCLUDE_DIR apriltag/apriltag.h REQUIRED)
set(aruco_module objdetect)
if(OpenCV_VERSION VERSION_LESS 4.7)
  set(aruco_module aruco)
endif()
find_package(OpenCV REQUIRED COMPONENTS ${aruco_module})

add_library(truetrack_marker_pipeline STATIC
  apriltag_detector.cpp
  aruco_detector.cpp
  camera_file.cpp
  corner_table.cpp
  detector.cpp
  footage.cpp
  job.cpp
  map_file.cpp
  motion_sensors.cpp
  plots.cpp
  results.cpp)
# AprilTag's headers define macros with short names.
set_source_files_properties(apriltag_detector.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(truetrack_marker_pipeline SYSTEM PRIVATE "${APRILTAG_INCLUDE_DIR}")
target_link_libraries(truetrack_marker_pipeline
  PUBLIC truetrack_pipeline truetrack_markers opencv_${aruco_module}
  PRIVATE nlohmann_json::nlohmann_json "${APRILTAG_LIBRARY}")
