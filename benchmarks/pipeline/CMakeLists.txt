find_package(benchmark REQUIRED)

add_executable(png_benchmark png_benchmark.cpp)
target_link_libraries(png_benchmark PRIVATE truetrack_io opencv_imgcodecs benchmark::benchmark)
target_compile_options(png_benchmark PRIVATE -O1)

if(TRUETRACK_HAS_CUDA)
  # The symbols of idle_runtime.cpp keep those of the CUDA runtime from being linked.
  add_executable(host_benchmark host_benchmark.cpp idle_runtime.cpp replay.cpp)
  target_link_libraries(host_benchmark PRIVATE truetrack_batch)
  target_include_directories(host_benchmark SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
endif()
