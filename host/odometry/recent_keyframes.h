#pragma once

#include <optional>
#include <vector>

#include "host/odometry/keyframe.h"
#include "host/odometry/solved_frame.h"

namespace truetrack::host {

/// Finds the current frame by its descriptors in two keyframes. One is the reference frame. The other is the
/// last reference before a loss, which is kept when lost frames take its place. Each frame is described at
/// most once, and only if it is needed.
///
/// A call that takes `work` adds the back end's jobs to it. They have to be done before the next call.
class RecentKeyframes {
 public:
  RecentKeyframes(const kernels::SequenceSetup& setup, const Tuning& tuning, kernels::Sequence& sequence);

  /// Starts on a frame. `frame.verdict` is still that of the one before.
  void start(const SolvedFrame& frame, const Se3& reference_rig);

  void prepare_search(kernels::Launch& work);
  /// current_from_reference
  std::optional<Se3> search();

  /// Follows the frame's verdict.
  void prepare_finish(const SolvedFrame& frame, double step_s, kernels::Launch& work);
  /// Fills in what the frame says of the earlier keyframe.
  void finish(SolvedFrame& frame);

 private:
  /// A track of the reference frame, and whether it was taken for a part of the static scene.
  struct Label {
    kernels::Vec2<float> pixel;
    bool is_static;
  };

  void describe_reference(kernels::Launch& work);
  void describe_current(kernels::Launch& work);
  const std::vector<KeyPoint>& reference_points();
  void keep_static_points();
  /// Only a lost frame that becomes the reference breaks the chain of measurements.
  [[nodiscard]] bool needs_earlier(const Verdict& verdict) const {
    return from_images_ && verdict.advance && verdict.status == Status::kLost;
  }

  kernels::Lenses lenses_;
  kernels::Sequence& sequence_;
  double patience_s_;
  KeyframeMatcher matcher_;

  bool from_images_ = false;
  Se3 reference_rig_;
  std::vector<Label> labels_;
  double lost_s_ = 0;  ///< Since the earlier keyframe was kept.
  // Each of these is empty until it is needed.
  std::vector<KeyPoint> reference_;
  std::vector<KeyPoint> earlier_;
  std::vector<kernels::Feature> reference_features_;  ///< Until they become `reference_`.
  std::vector<kernels::Feature> features_;
};

}  // namespace truetrack::host
