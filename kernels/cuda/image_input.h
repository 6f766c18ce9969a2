#pragma once

#include "kernels/cuda/device.h"
#include "kernels/cuda/resources.h"

namespace truetrack::kernels::cuda {

cudaPointerAttributes attributes_of(const void* pointer);

constexpr const char* kUnmarkedDeviceImage = "the image is in device memory; mark it Memory::kDevice";

/// Brings one camera's images within reach of the kernels, with as few copies as their memory allows.
class ImageInput {
 public:
  struct Route {
    ImageView image;
    SourceImage source;     ///< Where the kernels find it, once it is delivered.
    bool staged = false;    ///< It is pageable, and so goes through pinned memory.
    bool uploaded = false;  ///< The driver copies it to `source`.
  };

  ImageInput(const Device& device, const ImageSize& size);

  /// Throws std::invalid_argument if the image is not in the memory that it claims.
  [[nodiscard]] Route route(const ImageView& image) const;

  /// The kernels that read the image before have to be done.
  void deliver(const Route& route, cudaStream_t stream);

 private:
  int ordinal_;
  std::size_t pitch_;
  PinnedBuffer<std::uint8_t> staging_;
  DeviceBuffer<std::uint8_t> uploaded_;  ///< Empty on an integrated GPU, which reads pinned memory in place.
  std::uint8_t* source_ = nullptr;
};

}  // namespace truetrack::kernels::cuda
