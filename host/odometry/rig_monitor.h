#pragma once

#include "host/geometry/se3.h"
#include "host/odometry/tuning.h"
#include "truetrack/result.h"

namespace truetrack::host {

/// Turns the rig's error on each frame into a verdict on the sequence.
class RigMonitor {
 public:
  RigMonitor(double focal_px, double baseline_m, const VerdictTuning& tuning = {});

  /// `travel` is the sum of the rig's changes from frame to frame, which are measured far better than the
  /// error itself. A new estimate that they do not bear out is no move.
  void add(const Vector6& error, const Vector6& sigma, const Vector6& travel);
  void add(const Vector6& error, const Vector6& sigma) { add(error, sigma, error); }
  [[nodiscard]] RigVerdict verdict() const;

 private:
  [[nodiscard]] bool differ(const Vector6& a, const Vector6& b, const Vector6& sigma) const;

  VerdictTuning tuning_;
  Vector6 tolerance_;
  Vector6 resting_error_ = Vector6::Zero();  ///< These three are as of the last move or new estimate.
  Vector6 resting_sigma_ = Vector6::Zero();
  Vector6 resting_travel_ = Vector6::Zero();
  int frames_ = 0;
  int moves_ = 0;
  int frames_away_ = 0;  ///< From the calibration, in a row.
  bool away_ = false;
};

}  // namespace truetrack::host
