#include "kernels/cuda/image_input.h"

#include <cstring>
#include <stdexcept>

namespace truetrack::kernels::cuda {

cudaPointerAttributes attributes_of(const void* pointer) {
  cudaPointerAttributes attributes{};
  check(cudaPointerGetAttributes(&attributes, pointer), "find where an image is");
  return attributes;
}

ImageInput::ImageInput(const Device& device, const ImageSize& size, bool staged, MemoryPool& pool)
    : ordinal_(device.ordinal), size_(size), pitch_(size.width), pool_(pool) {
  if (staged) return;
  reserve_staging();
  source_ = device.integrated ? mapped_ : uploaded_.reserve(pitch_ * size.height, &pool);
}

void ImageInput::reserve_staging() {
  const DeviceScope scope(ordinal_);
  mapped_ = static_cast<std::uint8_t*>(
      attributes_of(staging_.reserve(pitch_ * size_.height, &pool_)).devicePointer);
}

ImageView ImageInput::stage(const ImageView& image) {
  if (mapped_ == nullptr) reserve_staging();
  for (int y = 0; y < image.height; ++y)
    std::memcpy(staging_.data() + y * pitch_, image.data + y * image.pitch, image.width);
  return {mapped_, image.width, image.height, pitch_, Memory::kDevice};
}

ImageInput::Route ImageInput::route(const ImageView& image) const {
  if (image.data == nullptr) return {};
  const cudaPointerAttributes first = attributes_of(image.data);
  const cudaPointerAttributes last =
      attributes_of(image.data + (image.height - 1) * image.pitch + image.width - 1);
  const bool reachable = first.devicePointer != nullptr && last.devicePointer != nullptr;
  const SourceImage in_place{static_cast<const std::uint8_t*>(first.devicePointer), image.pitch};
  if (image.memory == Memory::kDevice) {
    if (!reachable || (first.type == cudaMemoryTypeDevice && first.device != ordinal_))
      throw std::invalid_argument("the image is marked Memory::kDevice, but is not in this GPU's memory");
    return {image, in_place};
  }
  if (first.type == cudaMemoryTypeDevice) throw std::invalid_argument(kUnmarkedDeviceImage);
  // Only the driver knows which side may touch it now.
  if (first.type == cudaMemoryTypeManaged) return {image, {source_, pitch_}, false, true};
  const bool pinned = first.type == cudaMemoryTypeHost && reachable;
  const bool integrated = uploaded_.data() == nullptr;
  if (pinned && integrated) return {image, in_place};
  return {image, {source_, pitch_}, !pinned, !integrated};
}

void ImageInput::deliver(const Route& route, cudaStream_t stream) {
  ImageView image = route.image;
  if (route.staged) {
    stage(image);
    image.data = staging_.data();
    image.pitch = pitch_;
  }
  if (!route.uploaded) return;
  if (image.pitch == pitch_) {
    copy_async(source_, image.data, pitch_ * image.height, cudaMemcpyDefault, stream);
  } else {
    check(cudaMemcpy2DAsync(source_, pitch_, image.data, image.pitch, image.width, image.height,
                            cudaMemcpyDefault, stream),
          "upload an image");
  }
}

}  // namespace truetrack::kernels::cuda
