#pragma once

// The PNG kernels' task and launch.

#include "kernels/cuda/tasks.h"
#include "kernels/image_port.h"
#include "kernels/math/grey.h"

namespace truetrack::kernels::cuda {

/// A copy of earlier output, as DEFLATE codes it.
struct alignas(8) Match {
  int at;
  std::uint16_t length;
  std::uint16_t distance;
};

/// The bits that one lane decodes at a time. An odd number of words puts the lanes in different banks.
constexpr int kSegmentWords = 17;
/// In the segments of a whole warp. A match takes two bits or more.
constexpr int kMostMatches = 32 * (kSegmentWords * 32 / 2);

struct PngTask {
  PngStream png;
  const std::uint8_t* stream;  ///< It may be read up to a whole word.
  std::uint8_t* pixels;
  std::uint8_t* rows;  ///< `row_bytes() · height` of them, on a whole word.
  Match* matches;      ///< kMostMatches of them.
  SampleWindow window;
  int is_valid;
  std::uint32_t hash;  ///< Starts as zero. See PngJob.

  [[nodiscard]] TT_INLINE int pixel_bytes() const { return png.channels * png.sample_bytes; }
  /// With the filter's byte.
  [[nodiscard]] TT_INLINE int row_bytes() const { return 1 + png.width * pixel_bytes(); }
};

/// Queues all three stages, which set `is_valid` and `hash`.
void decode_pngs(const Tasks<PngTask>& tasks);

}  // namespace truetrack::kernels::cuda
