if(NOT TRUETRACK_HAS_CUDA)
  add_test(NAME Cuda.NotBuilt COMMAND "${CMAKE_COMMAND}" -E echo "Skipped: this build has no CUDA back end.")
  set_tests_properties(Cuda.NotBuilt PROPERTIES SKIP_REGULAR_EXPRESSION Skipped)
  return()
endif()

# These run twice: on a GPU, where there is one, and on the emulator.
add_library(cuda_test_cases OBJECT
  bias_test.cpp double_reference.cpp fixtures.cpp front_end_test.cpp image_input_test.cpp motion_test.cpp png_test.cpp
  run_test.cpp)
set_source_files_properties(double_reference.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O2)
target_link_libraries(cuda_test_cases PUBLIC truetrack_cli truetrack_png_maker truetrack_test_support)
target_include_directories(cuda_test_cases SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_compile_options(cuda_test_cases PRIVATE -O0)
truetrack_add_tests(cuda_tests SOURCES driverless_test.cpp self_test_test.cpp LIBRARIES cuda_test_cases)
target_compile_options(cuda_tests PRIVATE -O0)

add_subdirectory(ptx)
add_subdirectory(emulator)

add_library(cuda_planted_faults OBJECT planted_faults.cu)
target_link_libraries(cuda_planted_faults PRIVATE truetrack_settings)
set_target_properties(cuda_planted_faults PROPERTIES CUDA_ARCHITECTURES 87-virtual)
truetrack_embed_ptx(cuda_planted_faults)

add_executable(cuda_emulated_tests
  devices_test.cpp emulator_test.cpp failure_test.cpp interpreter_test.cpp schedule_test.cpp)
target_link_libraries(cuda_emulated_tests PRIVATE
  cuda_planted_faults cuda_emulator cuda_test_cases GTest::gtest_main)
target_compile_options(cuda_emulated_tests PRIVATE -O0)
gtest_discover_tests(cuda_emulated_tests TEST_PREFIX Emulated. PROPERTIES LABELS ptx
  DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)

add_executable(truetrack-emulated "${PROJECT_SOURCE_DIR}/pipeline/cli/main.cpp")
target_link_libraries(truetrack-emulated PRIVATE cuda_emulator truetrack_cli)

add_executable(kernel_counts kernel_counts.cpp)
target_link_libraries(kernel_counts PRIVATE cuda_emulator truetrack_cli truetrack_test_support)
target_compile_options(kernel_counts PRIVATE -O0)
