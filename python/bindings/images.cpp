#include "python/bindings/images.h"

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <limits>
#include <stdexcept>
#include <string>
#include <vector>

#include "python/bindings/bindings.h"

namespace truetrack::python {
namespace {

/// The back end's work follows this stream, which both protocols number 1.
constexpr int kLegacyDefaultStream = 1;

/// The strides are in bytes.
ImageView checked_view(const void* data, bool is_uint8, const std::vector<std::int64_t>& shape,
                       const std::vector<std::int64_t>& strides, Memory memory) {
  const auto is_side = [](std::int64_t side) { return side >= 0 && side <= std::numeric_limits<int>::max(); };
  if (!is_uint8 || shape.size() != 2 || strides.size() != 2 || !is_side(shape[0]) || !is_side(shape[1])) {
    throw std::invalid_argument(
        "An image must be grey, of shape (height, width) and type uint8. Convert it first.");
  }
  if (strides[1] != 1 || strides[0] < shape[1]) {
    throw std::invalid_argument(std::string("The pixels of an image's rows must be adjacent. ") +
                                (memory == Memory::kHost ? "Pass it through np.ascontiguousarray."
                                                         : "Make a contiguous copy of it first."));
  }
  return {static_cast<const std::uint8_t*>(data), static_cast<int>(shape[1]), static_cast<int>(shape[0]),
          static_cast<std::size_t>(strides[0]), memory};
}

bool is_cuda_by_dlpack(nb::handle image) {
  if (!nb::hasattr(image, "__dlpack_device__")) return false;
  const nb::object device = image.attr("__dlpack_device__")();
  const int type = nb::cast<int>(nb::int_(nb::object(device[0])));
  return type == nb::device::cuda::value || type == nb::device::cuda_managed::value;
}

}  // namespace

BorrowedImage::BorrowedImage(nb::handle image) {
  if (image.is_none()) return;
  // DLPack comes first, since its producer orders the streams and the host need not wait.
  if (is_cuda_by_dlpack(image)) {
    borrow_array(image.attr("__dlpack__")(nb::arg("stream") = kLegacyDefaultStream), Memory::kDevice);
  } else if (nb::hasattr(image, "__cuda_array_interface__")) {
    borrow_cuda_array(nb::cast<nb::dict>(image.attr("__cuda_array_interface__")));
  } else {
    borrow_array(image, Memory::kHost);
  }
}

void BorrowedImage::borrow_array(nb::handle array, Memory memory) {
  const auto is_on_host = [this] {
    return array_.device_type() == nb::device::cpu::value ||
           array_.device_type() == nb::device::cuda_host::value;
  };
  if (!nb::try_cast(array, array_, /*convert=*/false) || (memory == Memory::kHost && !is_on_host()))
    throw nb::type_error("An image must be an array in host or CUDA memory, or None.");
  view_ = checked_view(array_.data(), array_.dtype() == nb::dtype<std::uint8_t>(),
                       {array_.shape_ptr(), array_.shape_ptr() + array_.ndim()},
                       {array_.stride_ptr(), array_.stride_ptr() + array_.ndim()}, memory);
}

void BorrowedImage::borrow_cuda_array(const nb::dict& interface) {
  using Sizes = std::vector<std::int64_t>;
  const auto has = [&interface](const char* key) {
    return interface.contains(key) && !interface[key].is_none();
  };
  if (has("mask"))
    throw std::invalid_argument("An image cannot be a masked array. Use the calibration's mask.");
  const auto shape = nb::cast<Sizes>(interface["shape"]);
  const Sizes strides =
      has("strides") ? nb::cast<Sizes>(interface["strides"]) : Sizes{shape.empty() ? 0 : shape.back(), 1};
  const auto type = nb::cast<std::string>(interface["typestr"]);
  const nb::object data = interface["data"];
  view_ = checked_view(reinterpret_cast<const void*>(nb::cast<std::uintptr_t>(data[0])),
                       type.size() == 3 && type.substr(1) == "u1", shape, strides, Memory::kDevice);
  if (has("stream")) stream_ = nb::cast<std::uintptr_t>(interface["stream"]);
  if (stream_ == kLegacyDefaultStream) stream_ = 0;
}

void bind_images(nb::module_& module) {
  module.def("locate_image", [](nb::handle array) {
    const BorrowedImage image(array);
    const ImageView& view = image.view();
    return nb::make_tuple(reinterpret_cast<std::uintptr_t>(view.data), view.width, view.height, view.pitch,
                          view.memory == Memory::kDevice, image.stream());
  });
}

}  // namespace truetrack::python
