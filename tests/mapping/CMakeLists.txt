truetrack_add_tests(mapping_tests
  SOURCES mapper_test.cpp parts_test.cpp
  LIBRARIES truetrack_map_files truetrack_simulation)
