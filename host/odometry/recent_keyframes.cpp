#include "host/odometry/recent_keyframes.h"

#include <algorithm>
#include <limits>

#include "host/geometry/rigid.h"

namespace truetrack::host {

RecentKeyframes::RecentKeyframes(const kernels::SequenceSetup& setup, const Tuning& tuning,
                                 kernels::Sequence& sequence)
    : lenses_(setup.lenses),
      sequence_(sequence),
      patience_s_(tuning.world.patience_s),
      matcher_(lenses_[kernels::kLeft], setup.max_tracks) {
  labels_.reserve(setup.max_tracks);
  reference_.reserve(setup.max_tracks);
  earlier_.reserve(setup.max_tracks);
  reference_features_.reserve(setup.max_tracks);
  features_.reserve(setup.max_tracks);
}

void RecentKeyframes::start(const SolvedFrame& frame, const Se3& reference_rig) {
  from_images_ = frame.tracked.from_images;
  reference_rig_ = reference_rig;
  features_.clear();
  if (frame.verdict.advance) reference_.clear();
}

void RecentKeyframes::describe_reference(kernels::Launch& work) {
  if (reference_.empty())
    work.describing.push_back({&sequence_, true, to_rigid(reference_rig_), &reference_features_});
}

void RecentKeyframes::describe_current(kernels::Launch& work) {
  if (features_.empty()) work.describing.push_back({&sequence_, false, to_rigid(reference_rig_), &features_});
}

const std::vector<KeyPoint>& RecentKeyframes::reference_points() {
  for (const kernels::Feature& feature : reference_features_) {
    if (const std::optional<KeyPoint> point = to_key_point(lenses_, reference_rig_, feature))
      reference_.push_back(*point);
  }
  reference_features_.clear();
  return reference_;
}

void RecentKeyframes::prepare_search(kernels::Launch& work) {
  if (!from_images_) return;
  describe_reference(work);
  describe_current(work);
}

std::optional<Se3> RecentKeyframes::search() {
  return from_images_ ? matcher_.locate(reference_points(), features_) : std::nullopt;
}

// Nothing checks a match with the earlier keyframe, and a lorry or a bonnet would match best of all. So a
// point is kept only if a static track is twice as near as any other.
void RecentKeyframes::keep_static_points() {
  earlier_.clear();
  for (const KeyPoint& key : reference_points()) {
    const kernels::Vec2<float> pixel = project(lenses_[kernels::kLeft], {key.point[0], key.point[1]}).pixel;
    float to_static = std::numeric_limits<float>::infinity();  // Squared.
    float to_other = to_static;
    for (const Label& label : labels_) {
      float& nearest = label.is_static ? to_static : to_other;
      nearest = std::min(nearest, dot(label.pixel - pixel, label.pixel - pixel));
    }
    if (4 * to_static < to_other) earlier_.push_back(key);
  }
}

void RecentKeyframes::prepare_finish(const SolvedFrame& frame, double step_s, kernels::Launch& work) {
  const Verdict& verdict = frame.verdict;
  lost_s_ += step_s;
  if (lost_s_ > patience_s_ || verdict.status != Status::kLost) earlier_.clear();
  if (needs_earlier(verdict)) {
    if (verdict.breaks_chain) {
      describe_reference(work);
    } else if (!earlier_.empty()) {
      describe_current(work);
    }
  } else if (from_images_ && verdict.advance) {
    labels_.clear();
    for (const kernels::Track& track : frame.motion.tracks) {
      if (track.is_seen(kernels::kCurrentLeft))
        labels_.push_back({track.pixels[kernels::kCurrentLeft], is_trusted(track)});
    }
  }
}

void RecentKeyframes::finish(SolvedFrame& frame) {
  frame.from_keyframe.reset();
  if (!needs_earlier(frame.verdict)) return;
  if (frame.verdict.breaks_chain) {
    keep_static_points();
    lost_s_ = 0;
  } else if (!earlier_.empty()) {
    frame.from_keyframe = matcher_.measure(earlier_, features_);
  }
}

}  // namespace truetrack::host
