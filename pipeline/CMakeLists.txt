find_package(CLI11 2.1 REQUIRED)
find_package(fmt 8 REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(OpenCV 4.5 REQUIRED COMPONENTS core features2d imgcodecs imgproc videoio)
find_package(TBB 2021 REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
set(TRUETRACK_YAML_TARGET "$<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>")

add_library(truetrack_api OBJECT
  api/backend_choice.cpp
  api/config.cpp
  api/odometry.cpp)
target_link_libraries(truetrack_api PUBLIC truetrack_text truetrack_cuda)

add_library(truetrack_mapping_api OBJECT api/mapping.cpp)
target_link_libraries(truetrack_mapping_api PUBLIC truetrack_map_files)

# The library that users link. It holds the public API alone, and needs neither OpenCV nor TBB.
add_library(truetrack SHARED)
add_library(truetrack::truetrack ALIAS truetrack)
target_link_libraries(truetrack PRIVATE truetrack_api truetrack_mapping_api)
target_include_directories(truetrack INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
target_compile_features(truetrack INTERFACE cxx_std_17)
target_link_options(truetrack PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map" "LINKER:-z,defs")
# Public structs may grow in any minor release, so a program that was built for another must not load this one.
set_target_properties(truetrack PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

add_subdirectory(io)

add_library(truetrack_pipeline STATIC
  commands/bench/bench.cpp
  commands/bench/figures.cpp
  commands/bench/measurement.cpp
  commands/bench/rendered_sequence.cpp
  commands/doctor/diagnosis.cpp
  commands/run/body_trajectory.cpp
  commands/run/run_sequence.cpp
  commands/run/view_feed.cpp
  commands/simulate/simulated_folder.cpp
  loop/frame_loop.cpp
  loop/frame_source.cpp
  report/chart.cpp
  report/html.cpp
  report/report.cpp
  report/snapshot.cpp
  report/summary_sections.cpp
  report/timeline.cpp
  results/evaluation.cpp
  results/ownership.cpp
  results/pose_stream.cpp
  results/result_folder.cpp
  results/rows.cpp
  results/run_results.cpp
  results/summary.cpp)
target_link_libraries(truetrack_pipeline
  PUBLIC truetrack_io truetrack_simulation TBB::tbb
  PRIVATE truetrack_api nlohmann_json::nlohmann_json)
target_compile_definitions(truetrack_pipeline PUBLIC TRUETRACK_VERSION="${PROJECT_VERSION}")

add_library(truetrack_map_results STATIC report/map_chart.cpp results/map_recorder.cpp)
target_link_libraries(truetrack_map_results PUBLIC truetrack_pipeline PRIVATE truetrack_map_files)

add_subdirectory(schedule)
add_subdirectory(commands/batch)
add_subdirectory(commands/calibrate)
add_subdirectory(commands/markers)

add_library(truetrack_basic_cli STATIC
  cli/bench.cpp
  cli/commands.cpp
  cli/doctor.cpp
  cli/flags.cpp
  cli/run.cpp
  cli/simulate.cpp
  cli/terminal.cpp)
target_link_libraries(truetrack_basic_cli PUBLIC truetrack_pipeline PRIVATE CLI11::CLI11)

add_library(truetrack_cli STATIC cli/batch.cpp cli/calibrate.cpp cli/command_line.cpp cli/markers.cpp)
target_link_libraries(truetrack_cli
  PUBLIC truetrack_basic_cli truetrack_batch truetrack_calibrate truetrack_marker_pipeline
  PRIVATE CLI11::CLI11)

add_executable(truetrack_demo cli/demo_main.cpp)
target_link_libraries(truetrack_demo PRIVATE truetrack_basic_cli)
set_target_properties(truetrack_demo PROPERTIES OUTPUT_NAME truetrack-demo)

add_executable(truetrack_command cli/main.cpp)
target_link_libraries(truetrack_command PRIVATE truetrack_cli)
set_target_properties(truetrack_command PROPERTIES OUTPUT_NAME truetrack)
