#include "host/diagnosis/diagnosis.h"

#include <algorithm>

namespace truetrack::host {

Diagnosis::Diagnosis(const Calibration& calibration, const Options& options, const kernels::Lenses& lenses)
    : lenses_(lenses),
      step_(to_se3(calibration.right_from_left), lenses[kernels::kLeft].fx),
      lens_(lenses[kernels::kLeft].fx) {
  if (calibration.imu && options.use_imu) imu_.emplace(*calibration.imu);
}

void Diagnosis::push(const ImuSample& sample) {
  if (imu_) imu_->push(sample);
}

void Diagnosis::review(const SolvedFrame& frame, const Assessment& assessment) {
  const std::int64_t now_ns = frame.tracked.timestamp_ns;
  const Loss last_loss = notes_.loss;
  notes_ = {};
  check_images(frame.motion.screening);
  notes_.loss = notes_.is_copy ? last_loss : assessment.loss;
  if (assessment.fixed_pattern) notes_.add(Cause::kFixedPattern);
  if (assessment.moving_scene) notes_.add(Cause::kMovingScene);
  check_light(frame);
  check_cameras(frame);
  if (imu_) {
    if (frame.measurement && !assessment.moving_scene)
      imu_->add_turn(reference_ns_, now_ns, frame.measurement->motion.rotation);
    imu_is_healthy_ = !imu_->judge(now_ns, lens_.passed(), notes_);
  }
  if (frame.verdict.advance) reference_ns_ = now_ns;
}

void Diagnosis::check_images(const kernels::Screening& images) {
  const bool left = images.hangs(kernels::kLeft);
  const bool right = images.hangs(kernels::kRight);
  if (left || right)
    notes_.add(!right ? Cause::kLeftRepeated : !left ? Cause::kRightRepeated : Cause::kBothRepeated);
  if (images.same_image) notes_.add(Cause::kSameImage);
  notes_.is_copy = left && right && new_frames_ > 0 && new_frames_ <= kLongestCadence;
  const bool both_repeat = images.repeats[kernels::kLeft] && images.repeats[kernels::kRight];
  new_frames_ = both_repeat ? 0 : std::min(new_frames_, kLongestCadence) + 1;
}

/// A moment of darkness is nothing that a user could mend.
void Diagnosis::check_light(const SolvedFrame& frame) {
  constexpr std::int64_t kLongestMomentNs = 1'000'000'000;
  constexpr int kFewestDarkFrames = 5;
  const bool dark = frame.motion.screening.dim && !frame.measurement;
  was_lit_ = was_lit_ || frame.measurement.has_value();
  if (!dark) dark_frames_ = 0;
  if (dark && dark_frames_++ == 0) dark_since_ns_ = frame.tracked.timestamp_ns;
  if (dark_frames_ >= kFewestDarkFrames &&
      (!was_lit_ || frame.tracked.timestamp_ns - dark_since_ns_ >= kLongestMomentNs))
    notes_.add(Cause::kDark);
}

/// These faults seldom come and go, so after the first frames only some are looked at.
void Diagnosis::check_cameras(const SolvedFrame& frame) {
  constexpr std::int64_t kFirstFrames = 48;
  constexpr std::int64_t kStride = 5;
  if (!frame.motion.tracks.empty() && (checked_frames_++ < kFirstFrames || checked_frames_ % kStride == 0)) {
    const StereoPoints points(lenses_, frame.motion.tracks);
    step_.add(points, 1e-9 * static_cast<double>(frame.tracked.timestamp_ns - reference_ns_));
    if (frame.measurement && !step_.delay_s()) lens_.add(points, *frame.measurement);
  }
  lens_.note(notes_);
  if (!step_.delay_s()) return;
  notes_.add(Cause::kOutOfStep);
  notes_.right_delay_ms = static_cast<float>(1e3 * *step_.delay_s());
}

}  // namespace truetrack::host
