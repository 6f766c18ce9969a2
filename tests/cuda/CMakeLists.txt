if(NOT TRUETRACK_HAS_CUDA)
  add_test(NAME Cuda.NotBuilt COMMAND "${CMAKE_COMMAND}" -E echo "Skipped: this build has no CUDA back end.")
  set_tests_properties(Cuda.NotBuilt PROPERTIES SKIP_REGULAR_EXPRESSION Skipped)
  return()
endif()

# These run twice: on a GPU, where there is one, and on the emulator.
add_library(cuda_test_cases OBJECT
  bias_test.cpp fixtures.cpp front_end_test.cpp image_input_test.cpp motion_test.cpp run_test.cpp)
target_link_libraries(cuda_test_cases PUBLIC truetrack_cli truetrack_test_support)
target_include_directories(cuda_test_cases SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_compile_options(cuda_test_cases PRIVATE -O0)
truetrack_add_tests(cuda_tests SOURCES driverless_test.cpp self_test_test.cpp LIBRARIES cuda_test_cases)
target_compile_options(cuda_tests PRIVATE -O0)

add_subdirectory(emulator)

# The back end's own sources, compiled as C++. Their symbols keep those of the real library from being linked.
get_target_property(kernel_sources truetrack_cuda_sources INTERFACE_SOURCES)
list(FILTER kernel_sources INCLUDE REGEX "\\.cu$")
set_source_files_properties(${kernel_sources} planted_faults.cu PROPERTIES LANGUAGE CXX)
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
add_library(cuda_emulated_sources OBJECT planted_faults.cu)
target_link_libraries(cuda_emulated_sources PRIVATE truetrack_cuda_sources)
target_include_directories(cuda_emulated_sources BEFORE PRIVATE emulator/include)
# CUDA 13 keeps Thrust in a folder of its own.
list(TRANSFORM CUDAToolkit_INCLUDE_DIRS APPEND /cccl OUTPUT_VARIABLE thrust_folders)
target_include_directories(cuda_emulated_sources SYSTEM PRIVATE ${thrust_folders})
# Forced inlining and unrolling would make the instrumented code very slow to compile.
target_compile_definitions(cuda_emulated_sources PRIVATE
  THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP NVTX_DISABLE TT_INLINE=inline TT_UNROLL= TT_UNROLL_SHORT=)
target_compile_options(cuda_emulated_sources PRIVATE ${sanitizers} $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)

add_executable(cuda_emulated_tests emulator_test.cpp failure_test.cpp schedule_test.cpp)
target_link_libraries(cuda_emulated_tests PRIVATE
  cuda_emulated_sources cuda_emulator cuda_test_cases GTest::gtest_main)
target_compile_options(cuda_emulated_tests PRIVATE -O0)
target_link_options(cuda_emulated_tests PRIVATE ${sanitizers})
gtest_discover_tests(cuda_emulated_tests TEST_PREFIX Emulated. DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
