find_package(OpenCV 4.5 REQUIRED COMPONENTS calib3d core features2d imgproc)

truetrack_add_tests(image_kernel_tests
  SOURCES
    descriptor_test.cpp
    fast_test.cpp
    klt_test.cpp
    lens_test.cpp
    pyramid_test.cpp
    random_test.cpp
  LIBRARIES truetrack_kernels opencv_calib3d opencv_core opencv_features2d opencv_imgproc)

truetrack_add_tests(solver_kernel_tests
  SOURCES
    bias_test.cpp
    bundle_adjustment_test.cpp
    jacobian_test.cpp
  LIBRARIES truetrack_peers truetrack_studies)
