#pragma once

#include <array>
#include <cstdint>

#include "host/diagnosis/notes.h"
#include "truetrack/frame.h"

namespace truetrack::host {

/// Finds the images that would mislead the odometry, from a sparse grid of their pixels: that of a camera
/// which hangs, and a right one that is the left one again. Images in device memory are not looked at.
class ImageCheck {
 public:
  /// Gives the frame without such images, and notes why.
  StereoFrame add(const StereoFrame& frame, Notes& notes);

  /// Whether the last frame had images, and none of them much contrast.
  [[nodiscard]] bool is_dim() const { return dim_; }

 private:
  static constexpr int kRows = 12;
  static constexpr int kColumns = 96;
  /// Single repeats that are no further apart come from a change of the frame rate, as from 25 to 30 Hz.
  static constexpr int kLongestCadence = 8;

  struct Sample {
    bool present = false;
    std::array<std::uint8_t, std::size_t{kRows} * kColumns> pixels{};
    double contrast = 0;  ///< The mean distance from the mean, in grey levels.
    double gradient = 0;  ///< The mean difference between neighbours.

    static Sample of(const ImageView& image);
    [[nodiscard]] double distance_to(const Sample& other) const;
  };

  std::array<Sample, 2> last_;
  /// By how much the images changed in the last few frames that brought a new one. The newest is first.
  std::array<double, 3> changes_{};
  int known_changes_ = 0;
  int new_frames_ = kLongestCadence + 1;  ///< Since both images last repeated, counted no further than this.
  bool dim_ = false;
};

}  // namespace truetrack::host
