#pragma once

#include <hwy/aligned_allocator.h>

#include <vector>

#include "kernels/math/image.h"
#include "truetrack/frame.h"

namespace truetrack::kernels {

/// Owns the memory of a pyramid.
class HostPyramid {
 public:
  explicit HostPyramid(const ImageSize& size);

  /// Copies an image of the pyramid's size and makes the levels above it. Sets its threshold.
  void build(const ImageView& image);

  [[nodiscard]] const Pyramid& view() const { return pyramid_; }

 private:
  hwy::AlignedFreeUniquePtr<std::uint8_t[]> block_;  // NOLINT(modernize-avoid-c-arrays)
  Pyramid pyramid_;
  std::vector<std::uint16_t> row_sums_;
};

/// The number of probes that are `is_textured`.
int count_texture(const Pyramid& pyramid);

}  // namespace truetrack::kernels
