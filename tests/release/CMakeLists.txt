# tests/python/test_release.py runs these.

add_library(release_0_1_library SHARED 0.1/library.cpp)
target_include_directories(release_0_1_library PUBLIC 0.1/include)
target_compile_options(release_0_1_library PRIVATE -g)
target_link_options(release_0_1_library PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/0.1/exports.map")
set_target_properties(release_0_1_library PROPERTIES OUTPUT_NAME truetrack SOVERSION 0)

# As it was built at the time. It has no run path, so the test chooses the library.
add_executable(release_0_1_binary 0.1/program.cpp)
target_link_libraries(release_0_1_binary PRIVATE release_0_1_library)
set_target_properties(release_0_1_binary PROPERTIES SKIP_BUILD_RPATH ON)

add_executable(release_0_1_rebuilt 0.1/program.cpp)
target_link_libraries(release_0_1_rebuilt PRIVATE truetrack::truetrack)

truetrack_add_tests(api_tests SOURCES config_test.cpp LIBRARIES truetrack::truetrack)
target_compile_definitions(api_tests PRIVATE TRUETRACK_RELEASES="${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_options(api_tests PRIVATE -O0)
