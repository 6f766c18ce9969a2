# The tests of kernels/ and host/ as they run under qemu-user, against the same OpenCV and Ceres.

if(NOT TRUETRACK_AARCH64_LIBRARIES)
  return()
endif()

# These only have to compile.
target_compile_options(truetrack_calibration PRIVATE -O0)
target_compile_options(truetrack_markers PRIVATE -O0)

# Their CMake packages would need every module of OpenCV, and every solver that Ceres can use.
find_path(OPENCV_HEADERS opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
set(oracles "")
foreach(name ceres glog opencv_calib3d opencv_core opencv_features2d opencv_imgproc)
  file(GLOB versions "${TRUETRACK_AARCH64_LIBRARIES}/lib${name}.so.*")
  if(NOT versions)
    message(FATAL_ERROR "There is no lib${name} for aarch64. Run scripts/setup aarch64.")
  endif()
  list(GET versions 0 library)
  list(APPEND oracles "${library}")
endforeach()

# add_emulated_tests(<target> SOURCES <file>... LIBRARIES <library>... RUN <pattern>...)
# Emulation is about a hundred times slower, so the tests are chosen. A pattern that matches none fails.
function(add_emulated_tests target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;RUN")
  list(TRANSFORM arg_SOURCES PREPEND "${PROJECT_SOURCE_DIR}/")
  add_executable(${target} ${arg_SOURCES})
  target_link_libraries(${target} PRIVATE truetrack_simulation ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  target_compile_options(${target} PRIVATE -O0)
  foreach(pattern IN LISTS arg_RUN)
    add_test(NAME "Neon.${pattern}" COMMAND ${target} "--gtest_filter=${pattern}")
    set_tests_properties("Neon.${pattern}" PROPERTIES FAIL_REGULAR_EXPRESSION "PASSED  \\] 0 tests")
  endforeach()
endfunction()

add_emulated_tests(neon_kernel_tests
  SOURCES
    benchmarks/peers/ceres_adjustment.cpp
    benchmarks/studies/bias/black_box.cpp
    benchmarks/studies/bias/drive.cpp
    benchmarks/studies/bias/thesis_scenes.cpp
    benchmarks/studies/bias/triangulation.cpp
    benchmarks/studies/table.cpp
    tests/kernels/bias_test.cpp
    tests/kernels/bundle_adjustment_test.cpp
    tests/kernels/fast_test.cpp
    tests/kernels/klt_test.cpp
    tests/kernels/pyramid_test.cpp
  LIBRARIES ${oracles}
  RUN
    Bias.BoxIsTheUntruncatedSigmaPointSum
    BundleAdjustment.AgreesWithCeres
    BundleAdjustment.FindsTheRigOfEachFrame
    Fast.*
    Klt.*-Klt.AgreesWithTheScalarTarget
    MotionSolve.*
    Pyramid.*
    Ransac.*)
target_include_directories(neon_kernel_tests SYSTEM PRIVATE "${OPENCV_HEADERS}")

add_emulated_tests(neon_host_tests
  SOURCES tests/aarch64/neon_test.cpp tests/aarch64/short_drives_test.cpp tests/host/kalman_test.cpp
  RUN Aarch64.* ConstrainedGain.* Kalman.* ShortDrive.*)
