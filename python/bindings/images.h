#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>

#include "truetrack/frame.h"

namespace truetrack::python {

namespace nb = nanobind;

/// The pixels of a Python array where they lie, on the host or on a GPU. None is a missing image.
class BorrowedImage {
 public:
  /// Refuses what it could only take by copying.
  explicit BorrowedImage(nb::handle image);

  [[nodiscard]] const ImageView& view() const { return view_; }

  /// The CUDA stream that may still be writing the pixels. Zero if there is none to wait for.
  [[nodiscard]] std::uintptr_t stream() const { return stream_; }

 private:
  void borrow_array(nb::handle array, Memory memory);
  void borrow_cuda_array(const nb::dict& interface);

  nb::ndarray<nb::ro> array_;
  ImageView view_;
  std::uintptr_t stream_ = 0;
};

}  // namespace truetrack::python
