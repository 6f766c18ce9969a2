#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "host/geometry/se3.h"
#include "kernels/math/descriptor.h"

namespace truetrack::host {

/// A frame that can be recognised by its descriptors.
struct Keyframe {
  std::vector<kernels::Feature> features;
  Se3 right_from_left;
};

/// Finds a camera relative to a keyframe with no guess: descriptors are matched, and RANSAC fits a pose to
/// the keyframe's points. The result is good to a pixel or two, which is enough to place patches.
class KeyframeMatcher {
 public:
  /// It allocates only for frames with more than `capacity` features.
  KeyframeMatcher(const kernels::Lenses& lenses, int capacity);

  /// current_from_keyframe, unless too few matches agree on it.
  std::optional<Se3> locate(const Keyframe& keyframe, const std::vector<kernels::Feature>& current);

 private:
  struct Pair {
    Vector3 point;  ///< (x/z, y/z, 1/z) in the keyframe.
    Vector2 ray;    ///< In the current left camera.
    int distance;
  };

  void match(const Keyframe& keyframe, const std::vector<kernels::Feature>& current);
  [[nodiscard]] bool agrees(const Se3& pose, const Pair& pair) const;
  [[nodiscard]] int count_agreeing(const Se3& pose) const;
  [[nodiscard]] Se3 fit_sample(std::uint32_t hypothesis) const;
  /// One Gauss–Newton step on the pairs.
  static Se3 improve(const Se3& pose, const Pair* first, const Pair* end);

  kernels::Lenses lenses_;
  std::vector<Pair> pairs_;
};

}  // namespace truetrack::host
