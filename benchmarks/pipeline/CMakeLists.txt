find_package(benchmark REQUIRED)

add_executable(png_benchmark png_benchmark.cpp)
target_link_libraries(png_benchmark PRIVATE truetrack_io opencv_imgcodecs benchmark::benchmark)
target_compile_options(png_benchmark PRIVATE -O1)

add_executable(host_benchmark host_benchmark.cpp replay.cpp)
target_link_libraries(host_benchmark PRIVATE truetrack_batch)
