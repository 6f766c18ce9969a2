include(CMakePackageConfigHelpers)

install(TARGETS truetrack_command)
install(TARGETS truetrack_codecs LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}/truetrack")
install(TARGETS truetrack EXPORT truetrack INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY "${PROJECT_SOURCE_DIR}/include/truetrack" TYPE INCLUDE)

# The library has no public dependencies, so its exported target is the whole config.
set(config_folder "${CMAKE_INSTALL_LIBDIR}/cmake/truetrack")
install(EXPORT truetrack NAMESPACE truetrack:: FILE truetrackConfig.cmake DESTINATION "${config_folder}")
# A program that asks for an earlier release still compiles against this one.
write_basic_package_version_file(truetrackConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${PROJECT_BINARY_DIR}/truetrackConfigVersion.cmake" DESTINATION "${config_folder}")
