#include "pipeline/commands/doctor/diagnosis.h"

#include <ostream>
#include <stdexcept>
#include <thread>

#include "kernels/cuda/device.h"
#include "pipeline/api/backend_choice.h"

namespace truetrack::pipeline {

bool diagnose(std::ostream& out) {
  namespace cuda = kernels::cuda;
  const std::string build = cuda::build_description();
  out << "truetrack  " TRUETRACK_VERSION ", " << (build.empty() ? "without CUDA" : build) << '\n'
      << "cpu        usable: " << std::thread::hardware_concurrency() << " threads\n";
  cuda::Device device;
  try {
    device = cuda::find_device();
  } catch (const std::runtime_error& error) {
    out << "cuda       unusable: " << error.what() << "\nauto       uses cpu\n";
    return true;
  }
  const std::string blas_fault = cuda::blas_fault();
  // A fault in the self-test may end the process, so what is known goes out first.
  out << "cuda       " << device.name << ", sm_" << device.capability << ", " << device.multiprocessors
      << " multiprocessors, " << (device.memory_bytes >> 20U) << " MiB"
      << (device.integrated ? ", integrated" : "") << "\ncuBLAS     "
      << (blas_fault.empty() ? "found" : "missing: " + blas_fault) << std::endl;
  const std::string fault = self_test(*cuda::make_backend(device), Options());
  out << "self-test  " << (fault.empty() ? "passed" : "failed: " + fault) << "\nauto       uses "
      << (fault.empty() ? "cuda" : "cpu") << std::endl;
  return fault.empty();
}

}  // namespace truetrack::pipeline
