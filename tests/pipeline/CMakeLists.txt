find_package(CLI11 2.1 REQUIRED)

truetrack_add_tests(pipeline_tests
  SOURCES
    batch_test.cpp
    exit_status_test.cpp
    fake_gpu.cpp
    live_test.cpp
    mutation_test.cpp
    names_test.cpp
    output_file_test.cpp
    pairing_test.cpp
    png_test.cpp
    results_test.cpp
    simulate_test.cpp
    text_test.cpp
  LIBRARIES truetrack_cli truetrack_fuzz_targets CLI11::CLI11)
target_compile_definitions(pipeline_tests PRIVATE TRUETRACK_FUZZ_SEEDS="${PROJECT_SOURCE_DIR}/tests/fuzz/seeds")
target_compile_options(pipeline_tests PRIVATE -O0)
