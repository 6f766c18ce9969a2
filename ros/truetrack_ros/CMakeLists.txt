cmake_minimum_required(VERSION 3.22)
project(truetrack_ros NONE)

find_package(ament_cmake REQUIRED)
install(PROGRAMS odometry DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})
ament_package()
