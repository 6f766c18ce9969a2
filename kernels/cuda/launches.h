#pragma once

// Each of these queues one stage for a whole batch, and returns without waiting.

#include "kernels/cuda/tasks.h"

namespace truetrack::kernels::cuda {

/// Whether this build has code that the current device can run.
cudaError_t probe_device_code();

// For the tasks that advance, on the reference frame.
void keep_tracks(const Tasks<TrackTask>& tasks);
void find_corners(const Tasks<TrackTask>& tasks);
void start_tracks(const Tasks<TrackTask>& tasks);

/// Also screens the images and counts their texture. No image is wider or higher than `largest`.
void build_pyramids(const Tasks<TrackTask>& tasks, const ImageSize& largest);
void continue_tracks(const Tasks<TrackTask>& tasks);

void find_feature_corners(const Tasks<DescribeTask>& tasks);
void describe_features(const Tasks<DescribeTask>& tasks);

/// Fills each problem's table from its tracks. The host knows only an upper bound of the count.
void gather_points(const Tasks<MotionTask>& tasks, Problem* problems);
void score_hypotheses(const Tasks<MotionTask>& tasks, const Problem* problems);
void choose_hypothesis(const Tasks<MotionTask>& tasks, Problem* problems);
void report_tracks(const Tasks<MotionTask>& tasks, const Problem* problems);

/// How the bundle adjustment's blocks are launched. The results are the same.
enum class Blocks {
  kFastest,  ///< Each needs all of a multiprocessor's registers.
  kSlim,     ///< They fit beside the warps that decode PNGs, which stay on a multiprocessor for milliseconds.
};

void solve_problems(const Tasks<Problem>& problems, Blocks blocks);
/// Fills BiasScratch::offsets and weights for the problems that need samples.
void solve_samples(const Tasks<Problem>& problems, Blocks blocks);
/// Turns the offsets of sigma points into gradients, as kernels/math/refinement.h has them.
void refine_samples(const Tasks<Problem>& problems);
/// Fills BiasScratch::parts for the others.
void sum_bias_terms(const Tasks<Problem>& problems);
/// From BiasScratch::parts to Solution::bias.
void finish_bias(const Tasks<Problem>& problems);

}  // namespace truetrack::kernels::cuda
