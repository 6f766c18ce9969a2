#pragma once

#include <optional>
#include <vector>

#include "host/diagnosis/stereo_points.h"

namespace truetrack::host {

/// Finds out whether the two images of a pair are taken together. If the right one is late, each point has
/// moved on by its own velocity, and so stands off its epipolar line in proportion to its flow across that
/// line. A wrong rig or lens moves it by an amount that depends on its place instead, and both are fitted
/// together.
class StepCheck {
 public:
  StepCheck(const Se3& right_from_left, double focal_px);

  /// `seconds` lie between the two frames.
  void add(const StereoPoints& points, double seconds);

  /// By how much the right image is later, if that matters.
  [[nodiscard]] std::optional<double> delay_s() const { return delay_s_; }

 private:
  static constexpr int kTerms = 9;  ///< The delay, and a field over the image.
  using Terms = Eigen::Matrix<double, kTerms, 1>;

  struct Row {
    Terms terms;
    double distance_px;
  };

  void fit();

  Matrix3 rectified_from_left_;  ///< Its x axis is the baseline.
  Matrix3 rectified_from_right_;
  double focal_px_;
  std::vector<Row> rows_;
  std::vector<double> misses_;
  int frames_ = 0;
  std::optional<double> delay_s_;
};

}  // namespace truetrack::host
