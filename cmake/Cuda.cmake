# Enables CUDA where there is a toolkit, and chooses the architectures.

set(TRUETRACK_CUDA AUTO CACHE STRING "Build the CUDA back end: AUTO, ON or OFF")
option(TRUETRACK_JETSON "Build for the GPUs of Jetson Orin and Thor alone" OFF)
set(TRUETRACK_HAS_CUDA OFF)

execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader OUTPUT_VARIABLE gpus ERROR_QUIET)
string(REGEX MATCHALL "[0-9]+\\.[0-9]\n" gpus "${gpus}")
string(REGEX REPLACE "[.\n]" "" gpus "${gpus}")
list(REMOVE_DUPLICATES gpus)
# A Jetson's nvidia-smi may be absent, or may not know the architecture.
set(on_jetson OFF)
if(EXISTS /etc/nv_tegra_release)
  set(on_jetson ON)
endif()
if(NOT TRUETRACK_CUDA OR (TRUETRACK_THIS_MACHINE AND TRUETRACK_CUDA STREQUAL "AUTO" AND NOT gpus AND NOT on_jetson))
  return()
endif()

# JetPack does not put nvcc on the PATH.
find_package(CUDAToolkit 12.2 QUIET)
if(NOT CUDAToolkit_FOUND OR NOT CUDAToolkit_NVCC_EXECUTABLE)
  if(NOT TRUETRACK_CUDA STREQUAL "AUTO")
    message(FATAL_ERROR "TRUETRACK_CUDA needs CUDA 12.2 or later. Put nvcc on the PATH, or set CUDAToolkit_ROOT.")
  endif()
  message(STATUS "No CUDA 12.2 or later: building the CPU back end alone")
  return()
endif()
if(NOT CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
  set(CMAKE_CUDA_COMPILER "${CUDAToolkit_NVCC_EXECUTABLE}")
endif()

# Machine code for each of the given architectures that the toolkit knows, and PTX for those after it.
function(truetrack_known_architectures result)
  execute_process(COMMAND "${CUDAToolkit_NVCC_EXECUTABLE}" --list-gpu-code OUTPUT_VARIABLE known)
  set(chosen "")
  set(newest "")
  foreach(architecture IN LISTS ARGN)
    if(known MATCHES "sm_${architecture}\n")
      list(APPEND chosen ${architecture}-real)
      set(newest ${architecture})
    endif()
  endforeach()
  if(chosen)
    set(${result} ${chosen} ${newest}-virtual PARENT_SCOPE)
  endif()
endfunction()

if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  # Code for 80 also runs on 86 and 89. Orin is 87, and Thor is 110, or 101 before CUDA 13.
  if(TRUETRACK_BUILD_TESTS AND NOT TRUETRACK_JETSON)
    set(architectures 87 ${gpus})  # Orin's use of registers is checked.
    list(REMOVE_DUPLICATES architectures)
    list(TRANSFORM architectures APPEND -real)
  elseif(TRUETRACK_JETSON OR (on_jetson AND NOT gpus))
    truetrack_known_architectures(architectures 87 101 110)
  elseif(NOT SKBUILD AND NOT CMAKE_CROSSCOMPILING)
    truetrack_known_architectures(architectures ${gpus})
  endif()
  if(NOT architectures)  # A package, or a build for other machines.
    truetrack_known_architectures(architectures 75 80 87 90 100 101 110 120)
  endif()
  set(CMAKE_CUDA_ARCHITECTURES "${architectures}" CACHE STRING "CUDA architectures")
endif()

set(CMAKE_CUDA_STANDARD 17)
set(CMAKE_CUDA_STANDARD_REQUIRED ON)
set(CMAKE_CUDA_EXTENSIONS OFF)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
# The static runtime looks for the driver only when it is first called.
set(CMAKE_CUDA_RUNTIME_LIBRARY Static)
if(CCACHE_PROGRAM AND NOT CMAKE_CUDA_COMPILER_LAUNCHER)
  set(CMAKE_CUDA_COMPILER_LAUNCHER "${CCACHE_PROGRAM}")
endif()
enable_language(CUDA)
set(TRUETRACK_HAS_CUDA ON)

# Keeps the PTX from which sm_87's machine code is made in the target's objects, as plain text. The emulator
# of the tests executes it.
function(truetrack_embed_ptx target)
  target_compile_options(${target} PRIVATE
    "$<$<COMPILE_LANGUAGE:CUDA>:--generate-code=arch=compute_87,code=compute_87;--no-compress>")
endfunction()
