#pragma once

#include <memory>
#include <vector>

#include "host/calibration/affine_patch.h"
#include "host/calibration/frame_images.h"
#include "kernels/cpu/grid_filler.h"

namespace truetrack::calibration {

struct PointTrack {
  static constexpr int kUnmapped = -1;

  int point = kUnmapped;                     ///< Its index in the map.
  View view;                                 ///< In the last keyframe.
  Placement placement;                       ///< In the current image.
  Vector2 flow;                              ///< From the image before.
  std::unique_ptr<const AffinePatch> patch;  ///< From its first keyframe.
};

/// Follows gridded FAST corners through the left images: by KLT from image to image, and in keyframes by
/// their first patch, so that no error adds up.
class PointTracker {
 public:
  explicit PointTracker(const FrameImages& images);

  void follow();

  /// The median flow since the last keyframe that no rotation explains.
  [[nodiscard]] double parallax_px() const;

  /// Makes the current image the last keyframe.
  void place_patches();

  /// Starts a track in each cell that has none.
  void fill_cells();

  std::vector<PointTrack> tracks;

 private:
  const FrameImages& images_;
  kernels::GridFiller filler_;
};

}  // namespace truetrack::calibration
