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

  /// For `staged` images it allocates nothing until `stage` is called.
  ImageInput(const Device& device, const ImageSize& size, bool staged, MemoryPool& pool);

  /// Throws std::invalid_argument if the image is not in the memory that it claims.
  [[nodiscard]] Route route(const ImageView& image) const;

  /// The kernels that read the image before have to be done.
  void deliver(const Route& route, cudaStream_t stream);

  /// See ImagePort. The kernels read the pinned copy across the bus, which takes no call of the runtime.
  ImageView stage(const ImageView& image);

 private:
  void reserve_staging();

  int ordinal_;
  ImageSize size_;
  std::size_t pitch_;
  MemoryPool& pool_;
  PinnedBuffer<std::uint8_t> staging_;
  std::uint8_t* mapped_ = nullptr;       ///< The device's address of `staging_`.
  DeviceBuffer<std::uint8_t> uploaded_;  ///< Empty on an integrated GPU, which reads pinned memory in place.
  std::uint8_t* source_ = nullptr;
};

}  // namespace truetrack::kernels::cuda
