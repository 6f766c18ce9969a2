find_library(LIBDEFLATE_LIBRARY deflate REQUIRED)
find_path(LIBDEFLATE_INCLUDE_DIR libdeflate.h REQUIRED)
find_package(pugixml REQUIRED)

# Calibrations, configs and tables. The public library has these too, so they may not use OpenCV.
add_library(truetrack_text STATIC
  calibration/basalt.cpp
  calibration/depthai.cpp
  calibration/euroc_sensors.cpp
  calibration/formats.cpp
  calibration/kalibr.cpp
  calibration/kitti.cpp
  calibration/opencv.cpp
  calibration/opencv_keys.cpp
  calibration/orb_slam.cpp
  calibration/read.cpp
  calibration/resolution.cpp
  calibration/rig_parts.cpp
  calibration/ros.cpp
  calibration/stella.cpp
  calibration/tilted_sensor.cpp
  calibration/vins.cpp
  calibration/zed.cpp
  input_file.cpp
  output_file.cpp
  poses.cpp
  settings.cpp
  text/columns.cpp
  text/document.cpp
  text/document_syntax.cpp
  text/line_reader.cpp
  text/numpy_file.cpp
  text/sides.cpp
  text/strings.cpp
  text/table_reader.cpp)
target_link_libraries(truetrack_text
  PUBLIC truetrack_host fmt::fmt ${TRUETRACK_YAML_TARGET}
  PRIVATE pugixml::pugixml "${LIBDEFLATE_LIBRARY}")
target_include_directories(truetrack_text SYSTEM PRIVATE "${LIBDEFLATE_INCLUDE_DIR}")

find_package(SQLite3 3.36 REQUIRED)
add_library(truetrack_map_files STATIC maps/database.cpp maps/map_file.cpp maps/ply_file.cpp)
target_link_libraries(truetrack_map_files
  PUBLIC truetrack_text truetrack_mapping
  PRIVATE SQLite::SQLite3 "${LIBDEFLATE_LIBRARY}")
target_include_directories(truetrack_map_files SYSTEM PRIVATE "${LIBDEFLATE_INCLUDE_DIR}")

add_library(truetrack_io STATIC
  calibration/stereo_check.cpp
  images/codecs.cpp
  images/exif.cpp
  images/grey_image.cpp
  images/input_image.cpp
  images/png_decoder.cpp
  images/png_encoder.cpp
  images/png_source.cpp
  images/png_unfilter.cpp
  images/ros_image.cpp
  layouts/euroc.cpp
  layouts/folder.cpp
  layouts/frame_times.cpp
  layouts/image_folders.cpp
  layouts/image_list.cpp
  layouts/imu_feed.cpp
  layouts/imu_table.cpp
  layouts/kitti_raw.cpp
  layouts/masks.cpp
  layouts/name_times.cpp
  layouts/numbered_frames.cpp
  layouts/pairing.cpp
  layouts/poses_by_frame.cpp
  layouts/recording.cpp
  layouts/recording_rig.cpp
  layouts/stamps.cpp
  layouts/stereo_files.cpp
  layouts/tracks.cpp
  layouts/videos.cpp
  live/camera_source.cpp
  live/capture.cpp
  live/frame_queue.cpp
  live/live_sequence.cpp
  sequence.cpp)
set_source_files_properties(images/png_unfilter.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(truetrack_io
  PUBLIC truetrack_text opencv_core opencv_imgproc
  PRIVATE Threads::Threads opencv_features2d "${LIBDEFLATE_LIBRARY}" ${CMAKE_DL_LIBS})
target_include_directories(truetrack_io SYSTEM PRIVATE "${LIBDEFLATE_INCLUDE_DIR}")
target_compile_options(truetrack_io PRIVATE -fopenmp-simd)
file(RELATIVE_PATH modules_from_bin "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}/truetrack")
target_compile_definitions(truetrack_io PRIVATE TRUETRACK_MODULES_FROM_BIN="${modules_from_bin}")

# Nothing else may link opencv_imgcodecs or opencv_videoio into the command: see images/codecs.h.
add_library(truetrack_codecs MODULE images/codecs_module.cpp)
target_link_libraries(truetrack_codecs PRIVATE truetrack_settings opencv_imgcodecs opencv_videoio)
set_target_properties(truetrack_codecs PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
add_dependencies(truetrack_io truetrack_codecs)
