#include "host/odometry/motion_solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/geometry/rigid.h"
#include "host/odometry/plausibility.h"

namespace truetrack::host {
namespace {

/// The sigma-point sum cancels terms that need the Hessian at the solution, which lags an iteration behind.
constexpr int kIterationsForSigmaPoints = 4;

constexpr int kPointsForPose = 3;

double travel_variance(const OdometryFilter& filter) {
  return filter.motion_covariance().topLeftCorner(3, 3).trace();
}

}  // namespace

MotionSolver::MotionSolver(const Options& options, const Tuning& tuning, const FilterSettings& settings,
                           const kernels::SequenceSetup& setup, kernels::Sequence& sequence)
    : options_(options),
      tuning_(tuning),
      calibrated_rig_(settings.rigs[0]),
      rig_freedom_(settings.free_axes),
      lenses_(setup.lenses),
      focal_px_(lenses_[kernels::kLeft].fx),
      job_{&sequence, {}, &solved_.motion},
      guesses_(tuning.consensus.same_guess_px / focal_px_),
      keyframes_(setup, tuning, sequence),
      misfit_(tuning),
      judge_(tuning) {
  job_.settings.bias = setup.bias;
  if (options.bias != Bias::kAuto && options.bias != Bias::kNone)
    job_.settings.adjustment.min_iterations = kIterationsForSigmaPoints;
  const WorldTuning& world = tuning.world;
  job_.settings.voting = {static_cast<float>(world.half_vote_baselines * calibrated_rig_.translation.norm()),
                          static_cast<float>(world.vote_per_record),
                          static_cast<float>(world.bad_record_vote)};
  job_.settings.ransac.unexpected_share = static_cast<float>(world.unexpected_share);
  solved_.motion.tracks.reserve(options.max_features);
}

void MotionSolver::start(const TrackedFrame& frame, const PoseEstimator& estimator, kernels::Launch& work) {
  const OdometryFilter& filter = estimator.filter();
  solved_.tracked = frame;
  if (frame_index_ == 0)
    solved_.noise_px = frame.from_images ? tuning_.solver.most_klt_noise_px : tuning_.solver.first_noise_px;
  keyframes_.start(solved_, filter.reference_rig());
  step_s_ = filter.step_s();
  rig_jumped_ = false;
  const Verdict& last = solved_.verdict;
  const bool at_rest =
      last.status == Status::kTracked && !last.advance && !last.poor && !filter.has_proven_imu();
  guesses_.start(filter.body().current_from_reference, step_s_, at_rest);

  kernels::MotionSettings& next = job_.settings;
  // One camera says nothing of the rig, which would only give the solver room to stray.
  free_axes_ = last.status == Status::kOneCamera && !last.stereo ? std::array<bool, 6>{} : rig_freedom_;
  next.pairs_only = last.status == Status::kTracked;
  next.trust = solved_.trust = misfit_.trust(calibrated_rig_);
  next.adjustment.muted_freedom = 1 - kernels::square(next.trust.across);
  next.ransac.seed = next.bias.seed = std::uint64_t{options_.seed} << 32U | frame_index_++;
  pose_problem(estimator, work);
}

kernels::Geometry<float> MotionSolver::guess(const OdometryFilter& filter) const {
  const Guess& guess = guesses_.current();
  return {to_rigid(guess.current_from_reference),
          to_rigid(guess.from_calibration ? calibrated_rig_ : filter.treatment().apparent_rig(0)),
          to_rigid(guess.from_calibration ? calibrated_rig_ : filter.treatment().apparent_rig(1))};
}

MotionPrior MotionSolver::prior(const PoseEstimator& estimator) const {
  const SolverTuning& tuning = tuning_.solver;
  const OdometryFilter& filter = estimator.filter();
  const Guess& current = guesses_.current();
  const double baseline_m = calibrated_rig_.translation.norm();
  const double travel_sigma_m =
      solved_.verdict.status == Status::kOneCamera
          ? tuning.one_camera_travel_share * current.current_from_reference.translation.norm() +
                tuning.one_camera_travel_baselines * baseline_m
          : tuning.stereo_travel_sigma_baselines * baseline_m + std::sqrt(travel_variance(filter));
  return {guess(filter),
          estimator.rig_measured() && !current.from_calibration ? filter.rig_sigma() : Vector6::Zero(),
          solved_.noise_px,
          baseline_m,
          travel_sigma_m,
          loss_noise_px()};
}

std::optional<double> MotionSolver::loss_noise_px() const {
  if (!solved_.tracked.from_images) return std::nullopt;
  // Across a gap the patches have changed, and a narrow loss would fit only a part of them.
  const Verdict& last = solved_.verdict;
  if (last.status == Status::kLost && !last.advance && last.assessment.loss != Loss::kFixedPattern)
    return tuning_.solver.first_noise_px;
  return std::min(solved_.noise_px, tuning_.solver.most_klt_noise_px);
}

void MotionSolver::expect_prediction(const OdometryFilter& filter) {
  const WorldTuning& world = tuning_.world;
  const Se3 offset = guesses_.prediction() * guesses_.current().current_from_reference.inverse();
  kernels::RansacSettings& ransac = job_.settings.ransac;
  ransac.expected = to_rigid(offset).translation;
  ransac.sharpness = static_cast<float>(
      1 / (std::pow(world.unexpected_sigmas, 2) * travel_variance(filter) +
           std::pow(world.unexpected_baselines, 2) * calibrated_rig_.translation.squaredNorm()));
}

void MotionSolver::pose_problem(const PoseEstimator& estimator, kernels::Launch& work) {
  kernels::MotionSettings& next = job_.settings;
  set_motion_prior(next, prior(estimator), free_axes_);
  expect_prediction(estimator.filter());
  const std::vector<std::int64_t>& reserved = estimator.reserved_tracks();
  next.reserved_count = static_cast<int>(reserved.size());
  std::copy(reserved.begin(), reserved.end(), next.reserved.values);
  work.solving.push_back(job_);
  phase_ = Phase::kSolving;
}

Evidence MotionSolver::weigh(PoseEstimator& estimator) {
  const kernels::Motion& motion = solved_.motion;
  const TrackedFrame& frame = solved_.tracked;
  Evidence evidence;
  evidence.from_images = frame.from_images;
  evidence.present = motion.screening.passes(kernels::kLeft) || motion.screening.passes(kernels::kRight) ||
                     frame.sightings > 0;
  evidence.content = frame.from_images
                         ? std::max(motion.texture[kernels::kLeft], motion.texture[kernels::kRight])
                         : frame.sightings;
  evidence.step_s = step_s_;
  evidence.census = take_census(motion.tracks, job_.settings.voting, tuning_.reference.held_flow_px);
  // From a poor guess, a solution that has not settled may be anywhere.
  evidence.solved =
      motion.adjustment.usable() && (motion.adjustment.converged || !guesses_.current().from_calibration);

  std::optional<TwoFrameMeasurement>& measurement = solved_.measurement;
  measurement.reset();
  if (!evidence.solved) return evidence;
  measurement = to_measurement(job_.settings.adjustment, motion.adjustment, motion.bias, free_axes_,
                               options_.filter != Filter::kLcekf);
  measurement->pixel_rad = 1 / focal_px_;
  const double parallax = measurement->motion.translation.norm() * evidence.census.mean_inverse_depth;
  misfit_.qualify(*measurement, free_axes_, frame.from_images, focal_px_ * parallax);
  if (frame.from_images) {
    const SolverTuning& tuning = tuning_.solver;
    const double blur =
        std::max(motion.adjustment.noise_variance / std::pow(tuning.most_klt_noise_px, 2), 1.0);
    const double scarcity = tuning.few_inliers / std::max(evidence.census.inliers, 1);
    const double weight = 1 / std::sqrt(tuning.klt_variance_factor *
                                        (1 + blur * scarcity + parallax / tuning.doubling_parallax));
    measurement->blurred = 3 * (blur - 1) * scarcity > 1 + scarcity;
    measurement->root.topRows<6>() *= weight;
    measurement->offset.head<6>() *= weight;
  }
  evidence.mirrored = !trusts_rig(options_.filter) && is_mirrored(*measurement, lenses_, motion.tracks);
  evidence.rig_seems_turned = estimator.filter().treatment().would_follow_turn(*measurement);
  const Vector3 miss = (measurement->motion * guesses_.prediction().inverse()).translation;
  evidence.translation_jumps = miss.squaredNorm() * job_.settings.ransac.sharpness > 1;
  evidence.unforeseen = estimator.is_unforeseen(*measurement);
  evidence.confirmed = !evidence.unforeseen && estimator.filter().has_proven_imu();
  return evidence;
}

bool MotionSolver::suspects_rig(const Census& census) {
  const ConsensusTuning& tuning = tuning_.consensus;
  // The second camera is back, and may have been knocked while it was covered.
  if (free_axes_ != rig_freedom_ && census.all_pairs > tuning.least_share * census.all_tracks) {
    free_axes_ = rig_freedom_;
    return true;
  }
  // Points that were found again in one image are missing from the other, though it has texture.
  const kernels::Array<int, 2>& texture = solved_.motion.texture;
  const bool unpaired = solved_.tracked.from_images && std::min(texture[0], texture[1]) > 0 &&
                        census.inliers >= tuning.least_image_inliers &&
                        census.current_stereo < tuning.poor_share * census.reference_stereo;
  return unpaired && !std::exchange(rig_jumped_, true);
}

void MotionSolver::resume(PoseEstimator& estimator, kernels::Launch& work) {
  work.clear();
  while (work.empty() && phase_ != Phase::kDone) {
    if (phase_ == Phase::kFinishing) {
      keyframes_.finish(solved_);
      phase_ = Phase::kDone;
    } else {
      follow(phase_ == Phase::kSolving ? take_solution(estimator) : guesses_.take_search(keyframes_.search()),
             estimator, work);
    }
  }
}

void MotionSolver::follow(Guesses::Next next, const PoseEstimator& estimator, kernels::Launch& work) {
  if (next == Guesses::Next::kStands) return finish(work);
  if (next == Guesses::Next::kSearch) {
    phase_ = Phase::kSearching;
    return keyframes_.prepare_search(work);
  }
  if (solved_.tracked.from_images) {
    kernels::TrackJob job{job_.sequence, {}, false, guess(estimator.filter())};
    job.rig_jumped = rig_jumped_;
    job.again = true;
    work.tracking.push_back(job);
  }
  pose_problem(estimator, work);
}

Guesses::Next MotionSolver::take_solution(PoseEstimator& estimator) {
  const Evidence& evidence = evidence_ = weigh(estimator);
  const Census& census = evidence.census;
  if (suspects_rig(census)) return Guesses::Next::kTry;
  const Loss loss = judge_.loss_of(evidence);
  Guesses::Outcome outcome{std::nullopt,           loss == Loss::kNone,
                           judge_.is_poor(census), judge_.is_suspect(evidence),
                           census.votes,           census.mean_inverse_depth};
  if (solved_.measurement && census.stereo >= kPointsForPose && loss != Loss::kMovingScene)
    outcome.solution = solved_.measurement->motion;
  const bool no_retry = evidence.content == 0 || loss == Loss::kNoReference || loss == Loss::kFixedPattern;
  return no_retry ? Guesses::Next::kStands : guesses_.take(outcome);
}

void MotionSolver::finish(kernels::Launch& work) {
  phase_ = Phase::kFinishing;
  const Verdict& verdict = solved_.verdict = judge_.judge(evidence_);
  std::optional<TwoFrameMeasurement>& measurement = solved_.measurement;
  if (verdict.inliers == 0) measurement.reset();
  guesses_.finish(measurement ? std::optional(measurement->motion) : std::nullopt, verdict.advance);
  keyframes_.prepare_finish(solved_, step_s_, work);
  if (!measurement) return;

  measurement->stereo = verdict.stereo;
  measurement->poor = verdict.poor;
  if (verdict.advance) misfit_.add(lenses_, solved_.motion.tracks, *measurement);
  const kernels::Adjustment<float>& adjustment = solved_.motion.adjustment;
  const double share = adjustment.redundancy / (adjustment.redundancy + tuning_.solver.noise_inertia);
  double& noise_px = solved_.noise_px;
  noise_px = std::clamp(noise_px + share * (std::sqrt(adjustment.noise_variance) - noise_px),
                        tuning_.solver.least_noise_px, tuning_.solver.most_noise_px);
}

}  // namespace truetrack::host
