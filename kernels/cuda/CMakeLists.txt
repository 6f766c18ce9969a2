if(NOT TRUETRACK_HAS_CUDA)
  add_library(truetrack_cuda STATIC absent.cpp)
  target_link_libraries(truetrack_cuda PUBLIC truetrack_settings)
  return()
endif()

add_library(truetrack_cuda STATIC
  adjustment.cu bias.cu klt.cu png.cu pyramid.cu ransac.cu refinement.cu selection.cu slots.cu
  adjuster.cpp backend.cpp bias_stage.cpp blas.cpp device.cpp device_scope.cpp error.cpp front_end.cpp
  image_input.cpp memory_pool.cpp png_tray.cpp queue.cpp sequence.cpp warm_up.cpp)
target_include_directories(truetrack_cuda SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
list(JOIN CMAKE_CUDA_ARCHITECTURES " " architectures)
string(REGEX REPLACE "([0-9]+)-real" "sm_\\1" architectures "${architectures}")
string(REGEX REPLACE "([0-9]+)-virtual" "compute_\\1" architectures "${architectures}")
target_compile_definitions(truetrack_cuda PRIVATE
  "$<$<COMPILE_LANGUAGE:CXX>:TRUETRACK_CUDA_ARCHITECTURES=\"${architectures}\">"
  "$<$<COMPILE_LANGUAGE:CXX>:TRUETRACK_CUDA_LIBRARIES=\"${CUDAToolkit_LIBRARY_DIR}\">")
target_link_libraries(truetrack_cuda PRIVATE truetrack_settings CUDA::cudart_static ${CMAKE_DL_LIBS})
if(TRUETRACK_BUILD_TESTS)
  truetrack_embed_ptx(truetrack_cuda)
endif()
if(CMAKE_CUDA_ARCHITECTURES MATCHES ";")
  target_compile_options(truetrack_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:--threads=4>")
endif()
if(TRUETRACK_WERROR)
  target_compile_options(truetrack_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:--Werror=all-warnings>")
  # Registers are budgeted for Orin.
  if(CMAKE_CUDA_ARCHITECTURES MATCHES "^87(-real)?$")
    target_compile_options(truetrack_cuda PRIVATE
      "$<$<COMPILE_LANGUAGE:CUDA>:-Xptxas=--warn-on-spills,--warning-as-error>")
  endif()
endif()
