#pragma once

#include <array>
#include <vector>

#include "host/mapping/view.h"

namespace truetrack::mapping {

/// How many of the points that should be in view were found, in each part of the image.
struct Tally {
  std::array<int, View::kCells> expected{};
  std::array<int, View::kCells> found{};

  void add(const Tally& other);
  [[nodiscard]] int all_expected() const;
  [[nodiscard]] int all_found() const;
};

/// A view, measured against one keyframe.
struct Alignment {
  Anchor anchor;
  std::vector<Observation> observations;  ///< The inliers. There are none if no pose was found.
  Tally tally;
};

/// Finds a keyframe's patches in the view, from a guess that is good to a few pixels, and fits the pose to
/// them. A point counts only if its depth in the view's own stereo pair agrees too, where it has one.
Alignment align(const Map& map, int keyframe, const View& view, Se3 camera_from_keyframe,
                const ViewTuning& tuning);

}  // namespace truetrack::mapping
