# Its symbols keep those of the CUDA runtime from being linked.
add_library(cuda_emulator OBJECT cublas.cpp devices.cpp kernels.cpp libraries.cpp memory.cpp runtime.cpp streams.cpp)
target_link_libraries(cuda_emulator PUBLIC ptx_interpreter)
target_include_directories(cuda_emulator SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_options(cuda_emulator INTERFACE "LINKER:--wrap=dlopen,--wrap=dlsym")
