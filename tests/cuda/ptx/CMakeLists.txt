add_library(ptx_interpreter STATIC
  access.cpp collective.cpp conversion.cpp decoder.cpp floating.cpp grid.cpp integer.cpp module.cpp operations.cpp
  packed.cpp races.cpp slots.cpp warp.cpp)
target_link_libraries(ptx_interpreter PUBLIC truetrack_settings)
# The loops over lanes are vectorised, and round each operation as the PTX does.
target_compile_options(ptx_interpreter PRIVATE -fopenmp-simd -ffp-contract=off -fno-trapping-math)
# Tests run where they are built. Without these, each fused multiply-add is a call into the C library.
if(EXISTS /proc/cpuinfo AND NOT CMAKE_CROSSCOMPILING)
  file(STRINGS /proc/cpuinfo cpu_flags REGEX "^flags" LIMIT_COUNT 1)
  if(cpu_flags MATCHES " avx2" AND cpu_flags MATCHES " fma")
    target_compile_options(ptx_interpreter PRIVATE -mavx2 -mfma)
  endif()
endif()
