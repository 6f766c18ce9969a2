add_library(truetrack_markers STATIC
  association.cpp
  corners.cpp
  filter.cpp
  mapper.cpp
  motion.cpp
  odometer.cpp
  sighting.cpp
  solve.cpp
  survey.cpp
  tilt.cpp)
target_link_libraries(truetrack_markers PUBLIC truetrack_host)
