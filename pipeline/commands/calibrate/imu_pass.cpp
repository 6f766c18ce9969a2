#include "pipeline/commands/calibrate/imu_pass.h"

#include <stdexcept>

#include "kernels/backend.h"
#include "pipeline/loop/frame_loop.h"

namespace truetrack::pipeline {
namespace {

using calibration::ImuAlignment;

/// Whether the deviations are within this share of the largest that are of any use.
bool is_within(const std::optional<ImuAlignment>& alignment, double share) {
  constexpr double kMostRotationSigmaRad = 0.5 * host::kDegree;
  constexpr double kMostTimeSigmaS = 1e-3;
  return alignment && alignment->rotation_sigma_rad < share * kMostRotationSigmaRad &&
         alignment->time_sigma_s < share * kMostTimeSigmaS;
}

class TurnRecorder : public Observer {
 public:
  explicit TurnRecorder(double stated_shift_s) : aligner(stated_shift_s) {}

  void on_estimate(const Frame& frame, const Estimate& estimate) override {
    constexpr std::size_t kFramesBetweenLooks = 100;
    constexpr std::int64_t kLongestNs = 120'000'000'000;
    constexpr double kGoodShare = 0.15;
    const Result& now = estimate.result;
    for (const ImuSample& sample : frame.imu) aligner.push(sample);
    if (frame.number == 0) start_ns_ = now.timestamp_ns;
    if (frame.number > 0 && now.status == Status::kTracked && last_.status == Status::kTracked) {
      aligner.add_turn(
          last_.timestamp_ns, now.timestamp_ns,
          (host::to_se3(last_.world_from_camera).inverse() * host::to_se3(now.world_from_camera)).rotation,
          host::Matrix6(now.step_covariance.data()).diagonal().tail<3>().sum());
    }
    last_ = now;
    done = now.timestamp_ns - start_ns_ > kLongestNs ||
           (frame.number % kFramesBetweenLooks == 0 && is_within(aligner.solve(), kGoodShare));
  }

  calibration::ImuAligner aligner;
  bool done = false;

 private:
  std::int64_t start_ns_ = 0;
  Result last_;
};

}  // namespace

std::optional<ImuAlignment> align_imu(const Sequence& sequence, const Pose& right_from_left,
                                      Control control) {
  Calibration rig = sequence.calibration;
  rig.right_from_left = right_from_left;
  rig.imu.reset();
  host::Engine engine(rig, {}, kernels::make_cpu_backend());
  TurnRecorder recorder(sequence.calibration.imu.value().time_shift_s);
  control.should_stop = [&recorder, interrupted = control.should_stop] {
    return recorder.done || interrupted();
  };
  if (!run_frames(sequence, &engine, {&recorder}, control) && !recorder.done)
    throw std::runtime_error("interrupted, so nothing was written.");
  const std::optional<ImuAlignment> alignment = recorder.aligner.solve();
  return is_within(alignment, 1) ? alignment : std::nullopt;
}

}  // namespace truetrack::pipeline
