// device.h in a build without CUDA.

#include <stdexcept>

#include "kernels/cuda/device.h"

namespace truetrack::kernels::cuda {
namespace {

constexpr const char* kAbsent = "this build has no CUDA back end. Build again with nvcc on the PATH";

}  // namespace

std::string build_description() { return ""; }
Device find_device() { throw std::runtime_error(kAbsent); }
Device find_device(int /*ordinal*/) { throw std::runtime_error(kAbsent); }
int device_count() { throw std::runtime_error(kAbsent); }
std::string blas_fault() { return kAbsent; }
std::shared_ptr<Backend> make_backend(const Device& /*device*/, int /*parameters*/) {
  throw std::runtime_error(kAbsent);
}
ImageView readable_by_cpu(int /*ordinal*/, const ImageView& /*image*/, std::vector<std::uint8_t>& /*copy*/) {
  throw std::runtime_error(kAbsent);
}
void wait_for_stream(std::uintptr_t /*stream*/) { throw std::runtime_error(kAbsent); }

}  // namespace truetrack::kernels::cuda
