# tests/python/test_release.py runs these.
foreach(release 0.1 0.2)
  string(REPLACE "." "_" name "release_${release}")
  add_executable(${name} ${release}/program.cpp)
  target_link_libraries(${name} PRIVATE truetrack::truetrack)
endforeach()

truetrack_add_tests(api_tests SOURCES config_test.cpp LIBRARIES truetrack::truetrack)
target_compile_definitions(api_tests PRIVATE TRUETRACK_RELEASES="${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_options(api_tests PRIVATE -O0)
