find_package(benchmark REQUIRED)
find_package(OpenCV 4.5 REQUIRED COMPONENTS core features2d imgcodecs video)

add_executable(kernel_benchmark
  comparison.cpp
  estimation.cpp
  front_end.cpp
  job.cpp
  main.cpp
  peaks.cpp)
set_source_files_properties(peaks.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_DEFINITIONS "${TRUETRACK_HIGHWAY_TARGETS}")
target_include_directories(kernel_benchmark SYSTEM PRIVATE "${LIBDEFLATE_INCLUDE_DIR}")
target_link_libraries(kernel_benchmark PRIVATE truetrack_peers truetrack_pipeline truetrack_studies
  benchmark::benchmark opencv_features2d opencv_imgcodecs opencv_video "${LIBDEFLATE_LIBRARY}")
