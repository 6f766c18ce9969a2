#pragma once

#include <array>
#include <cstdint>

#include "host/odometry/guesses.h"
#include "host/odometry/lens_misfit.h"
#include "host/odometry/pose_estimator.h"
#include "host/odometry/recent_keyframes.h"
#include "host/odometry/settings.h"
#include "host/odometry/solved_frame.h"

namespace truetrack::host {

/// The engine's middle stage. It poses each two-frame problem to the back end, and judges the answer.
class MotionSolver {
 public:
  MotionSolver(const Options& options, const Tuning& tuning, const FilterSettings& settings,
               const kernels::SequenceSetup& setup, kernels::Sequence& sequence);
  MotionSolver(const MotionSolver&) = delete;
  MotionSolver& operator=(const MotionSolver&) = delete;

  /// Starts on a frame that `work` tracks from the prediction, and adds the job that solves it. The filter
  /// has been moved on to its time.
  void start(const TrackedFrame& frame, const PoseEstimator& estimator, kernels::Launch& work);

  /// Call it once the back end has done `work`, which it replaces with the frame's next jobs: a try from
  /// another guess, or descriptors. If there are none, `solved()` is complete.
  void resume(PoseEstimator& estimator, kernels::Launch& work);

  [[nodiscard]] const SolvedFrame& solved() const { return solved_; }

 private:
  /// What the back end's jobs are for.
  enum class Phase { kSolving, kSearching, kFinishing, kDone };

  /// The geometry that the frame is tracked and solved from.
  [[nodiscard]] kernels::Geometry<float> guess(const OdometryFilter& filter) const;
  void pose_problem(const PoseEstimator& estimator, kernels::Launch& work);
  Guesses::Next take_solution(PoseEstimator& estimator);
  void follow(Guesses::Next next, const PoseEstimator& estimator, kernels::Launch& work);
  [[nodiscard]] MotionPrior prior(const PoseEstimator& estimator) const;
  [[nodiscard]] std::optional<double> loss_noise_px() const;
  void expect_prediction(const OdometryFilter& filter);
  Evidence weigh(PoseEstimator& estimator);
  /// Whether the same guess is worth another try, for a rig that has moved. It prepares that try.
  bool suspects_rig(const Census& census);
  void finish(kernels::Launch& work);

  Options options_;
  Tuning tuning_;
  Se3 calibrated_rig_;
  std::array<bool, 6> rig_freedom_;
  kernels::Lenses lenses_;
  double focal_px_;

  SolvedFrame solved_;
  Phase phase_ = Phase::kDone;
  Evidence evidence_;  ///< Of the last solution.
  double step_s_ = 0;
  kernels::MotionJob job_;
  std::array<bool, 6> free_axes_{};  ///< Of the rig in `job_`.
  bool rig_jumped_ = false;          ///< See kernels::TrackJob.
  Guesses guesses_;
  RecentKeyframes keyframes_;
  LensMisfit misfit_;
  FrameJudge judge_;
  std::uint32_t frame_index_ = 0;
};

}  // namespace truetrack::host
