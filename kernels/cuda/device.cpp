#include "kernels/cuda/device.h"

#include <stdexcept>

#include "kernels/cuda/error.h"
#include "kernels/cuda/image_input.h"
#include "kernels/cuda/launches.h"
#include "kernels/cuda/resources.h"

namespace truetrack::kernels::cuda {
namespace {

std::string version_text(int version) {
  return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

}  // namespace

int device_count() {
  int driver = 0;
  check(cudaDriverGetVersion(&driver), "read the driver's version");
  if (driver == 0) throw std::runtime_error("no NVIDIA driver is installed");
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaErrorInsufficientDriver) {
    throw std::runtime_error("the NVIDIA driver supports CUDA " + version_text(driver) +
                             ", and this build needs " + version_text(CUDART_VERSION) +
                             ". Update the driver, or build with the older toolkit");
  }
  if (status == cudaErrorNoDevice || (status == cudaSuccess && count == 0))
    throw std::runtime_error("the NVIDIA driver finds no GPU. Check nvidia-smi and CUDA_VISIBLE_DEVICES");
  check(status, "start");
  return count;
}

std::string build_description() {
  return "CUDA " + version_text(CUDART_VERSION) + " for " TRUETRACK_CUDA_ARCHITECTURES;
}

Device find_device() {
  device_count();
  const int ordinal = current_device();
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, ordinal), "read the device's properties");
  Device device{ordinal,
                properties.name,
                10 * properties.major + properties.minor,
                properties.multiProcessorCount,
                properties.totalGlobalMem,
                properties.integrated != 0 && properties.canMapHostMemory != 0};
  const cudaError_t status = probe_device_code();
  if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorInvalidDeviceFunction ||
      status == cudaErrorUnsupportedPtxVersion) {
    static_cast<void>(cudaGetLastError());
    throw std::runtime_error(
        "this build has no code for the " + device.name +
        ". Configure it with -DCMAKE_CUDA_ARCHITECTURES=" + std::to_string(device.capability));
  }
  check(status, "load the kernels");
  return device;
}

Device find_device(int ordinal) {
  const DeviceScope scope(ordinal);
  return find_device();
}

ImageView readable_by_cpu(int ordinal, const ImageView& image, std::vector<std::uint8_t>& copy) {
  const auto width = static_cast<std::size_t>(image.width);
  if (image.data == nullptr || image.memory != Memory::kHost || image.width < 1 || image.height < 1 ||
      image.pitch < width) {
    return image;
  }
  const DeviceScope scope(ordinal);
  const cudaMemoryType type = attributes_of(image.data).type;
  if (type == cudaMemoryTypeDevice) throw std::invalid_argument(kUnmarkedDeviceImage);
  if (type != cudaMemoryTypeManaged) return image;
  copy.resize(width * image.height);
  check(cudaMemcpy2D(copy.data(), width, image.data, image.pitch, width, image.height, cudaMemcpyDefault),
        "copy an image");
  return {copy.data(), image.width, image.height, width};
}

void wait_for_stream(std::uintptr_t stream) { finish(reinterpret_cast<cudaStream_t>(stream)); }

}  // namespace truetrack::kernels::cuda
