find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(truetrack_python NB_SUPPRESS_WARNINGS NOMINSIZE
  bindings/bags.cpp
  bindings/batch.cpp
  bindings/calibration.cpp
  bindings/codecs.cpp
  bindings/gstreamer.cpp
  bindings/images.cpp
  bindings/mapping.cpp
  bindings/module.cpp
  bindings/odometry.cpp
  bindings/robot_frames.cpp
  bindings/ros.cpp
  bindings/viewer.cpp)
target_link_libraries(truetrack_python PRIVATE truetrack_cli truetrack_mapping_api ${CMAKE_DL_LIBS})
set_target_properties(truetrack_python PROPERTIES OUTPUT_NAME _core)

install(TARGETS truetrack_python truetrack_codecs LIBRARY DESTINATION truetrack COMPONENT python)
