add_library(truetrack_png_maker STATIC png_maker.cpp)
target_link_libraries(truetrack_png_maker PUBLIC truetrack_settings "${LIBDEFLATE_LIBRARY}")
target_include_directories(truetrack_png_maker SYSTEM PUBLIC "${LIBDEFLATE_INCLUDE_DIR}")

add_library(truetrack_fuzz_targets STATIC exif_target.cpp png_target.cpp text_targets.cpp)
target_link_libraries(truetrack_fuzz_targets
  PUBLIC truetrack_pipeline truetrack_png_maker truetrack_test_support opencv_imgcodecs)
target_compile_options(truetrack_fuzz_targets PRIVATE -O0)

if(TRUETRACK_BUILD_FUZZERS)
  foreach(library IN ITEMS truetrack_io truetrack_pipeline)
    target_compile_options(${library} PRIVATE -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS -fno-sanitize-recover=all
                                              -fsanitize=fuzzer-no-link,address,undefined,float-cast-overflow)
  endforeach()
  foreach(target IN ITEMS calibration exif png recording)
    add_executable(fuzz_${target} main.cpp)
    target_compile_definitions(fuzz_${target} PRIVATE TRUETRACK_FUZZ_TARGET=fuzz_${target})
    target_link_libraries(fuzz_${target} PRIVATE truetrack_fuzz_targets -fsanitize=fuzzer,address,undefined)
  endforeach()
endif()
