find_package(hwy 1.0 CONFIG QUIET)
if(hwy_FOUND)
  set(highway hwy::hwy)
else()
  # Ubuntu 22.04, and so JetPack 6, has only 0.16.
  include(FetchContent)
  foreach(part CONTRIB EXAMPLES INSTALL TESTS)
    set(HWY_ENABLE_${part} OFF CACHE BOOL "" FORCE)
  endforeach()
  FetchContent_Declare(highway GIT_REPOSITORY https://github.com/google/highway.git GIT_TAG 1.0.3 GIT_SHALLOW ON)
  FetchContent_MakeAvailable(highway)
  get_target_property(highway_headers hwy INTERFACE_INCLUDE_DIRECTORIES)
  set_target_properties(hwy PROPERTIES INTERFACE_SYSTEM_INCLUDE_DIRECTORIES "${highway_headers}")
  set(highway hwy)
endif()

# Each of these includes itself once for each instruction set.
set(vector_sources cpu/bias.cpp cpu/bundle_adjustment.cpp cpu/dense.cpp cpu/fast.cpp cpu/klt.cpp cpu/pyramid.cpp cpu/ransac.cpp
  cpu/target.cpp)
set_source_files_properties(${vector_sources} cpu/scalar.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_library(truetrack_kernels STATIC ${vector_sources} cpu/backend.cpp cpu/front_end.cpp cpu/scalar.cpp self_test.cpp)
target_link_libraries(truetrack_kernels PUBLIC truetrack_settings ${highway})
# Keeps AVX-512, AVX2, SSE4, NEON and the fallback. The shared maths needs vectors of a known size, which
# rules out SVE, and the other x86 targets would only lengthen the build.
set(x86_targets "HWY_AVX3|HWY_AVX2|HWY_SSE4")
if(TRUETRACK_THIS_MACHINE AND EXISTS /proc/cpuinfo)
  file(STRINGS /proc/cpuinfo cpu_flags REGEX "^flags" LIMIT_COUNT 1)
  if(cpu_flags MATCHES " avx512vl")
    set(x86_targets HWY_AVX3)
  elseif(cpu_flags MATCHES " avx2")
    set(x86_targets HWY_AVX2)
  endif()
endif()
set(TRUETRACK_HIGHWAY_TARGETS "HWY_DISABLED_TARGETS=(~(${x86_targets}|HWY_NEON|HWY_EMU128|HWY_SCALAR))" CACHE INTERNAL "")
target_compile_definitions(truetrack_kernels PRIVATE "${TRUETRACK_HIGHWAY_TARGETS}")
target_compile_options(truetrack_kernels PRIVATE -ffp-contract=fast)
# A position's last bit can change how a patch is rounded. Without fused operations all targets give the same tracks.
set_source_files_properties(cpu/klt.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
# Highway's NEON includes AES, and GCC will not inline its vectors' constructors into the shared templates
# unless those have it too. No AES instruction is used.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$" AND NOT CMAKE_CXX_FLAGS MATCHES "-m(arch|cpu)=")
  target_compile_options(truetrack_kernels PRIVATE -march=armv8-a+crypto)
endif()

add_subdirectory(cuda)
