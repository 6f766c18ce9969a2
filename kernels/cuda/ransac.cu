// RANSAC: half a warp fits each hypothesis, and a block scores it.

#include "kernels/cuda/launches.h"
#include "kernels/cuda/warp_algebra.cuh"

namespace truetrack::kernels::cuda {
namespace {

constexpr int kFitLanes = 16;
constexpr int kFitsInWarp = kWarpSize / kFitLanes;
using ScoringTeam = BlockTeam<128>;

TT_INLINE int hypothesis_parameters(const MotionTask& task) {
  return smaller(task.settings.adjustment.parameters, int{kMaxHypothesisParameters});
}

/// What the lanes that fit one hypothesis share.
template <int N>
struct Fit {
  Geometry<float> geometry;
  Array<float, kMaxParameters> offset;
  Array<NormalEquations<float, N>, kSampleSize> of_member;
  NormalEquations<float, N> total;

  /// Each lane adds up some entries.
  __device__ void add_members(int lane) {
    constexpr int kEntries = Triangle<float, N>::kSize + N;
    TT_UNROLL
    for (int first = 0; first < kEntries; first += kFitLanes) {
      if (first + lane >= kEntries) break;
      float sum = 0;
      TT_UNROLL
      for (int member = 0; member < kSampleSize; ++member) sum += floats_of(of_member[member])[first + lane];
      floats_of(total)[first + lane] = sum;
    }
  }
};

/// `fit_hypothesis`, with a lane for each point of the sample and then for each parameter.
template <int N>
__global__ void __launch_bounds__(kWarpSize, 1) fit_kernel(const MotionTask* tasks, const Problem* problems) {
  const MotionTask& task = tasks[blockIdx.x];
  const Table table = problems[blockIdx.x].table;
  if (hypothesis_parameters(task) != N || table.count < kSampleSize) return;
  const RansacSettings& settings = task.settings.ransac;
  const int lane = thread_index() % kFitLanes;
  const int hypothesis = static_cast<int>(blockIdx.y) * kFitsInWarp + thread_index() / kFitLanes;
  Fit<N>& fit = block_shared<Array<Fit<N>, kFitsInWarp>>()[thread_index() / kFitLanes];
  const Observations<float> observations =
      table.observations(sample_index(settings.seed, hypothesis, lane % kSampleSize, table));
  for (int i = lane; i < kMaxParameters; i += kFitLanes) fit.offset[i] = 0;

#pragma unroll 1
  for (int iteration = 0; iteration < kFitIterations; ++iteration) {
    __syncwarp();
    perturb_by_lanes(task.settings.adjustment.prior_mean, fit.offset, lane, fit.geometry);
    __syncwarp();
    if (lane < kSampleSize) {
      NormalEquations<float, N> own{};
      add_sampled_point(fit.geometry, observations, own);
      fit.of_member[lane] = own;
    }
    __syncwarp();
    fit.add_members(lane);
    __syncwarp();
    step_by_lanes<N, kFitLanes>(fit.total, settings.prior_weight, fit.offset);
  }
  for (int i = lane; i < kMaxParameters; i += kFitLanes)
    task.hypotheses->offsets[hypothesis][i] = hypothesis == kPrediction ? 0 : fit.offset[i];
}

/// Hypothesis blockIdx.y of problem blockIdx.x.
__global__ void __launch_bounds__(ScoringTeam::kThreads, 1)
    score_kernel(const MotionTask* tasks, const Problem* problems) {
  const MotionTask& task = tasks[blockIdx.x];
  const Table table = problems[blockIdx.x].table;
  if (table.count < kSampleSize) return;
  const int index = static_cast<int>(blockIdx.y);
  const float score = score_hypothesis(ScoringTeam(), table, task.settings.adjustment.prior_mean,
                                       task.hypotheses->offsets[index], task.settings.ransac);
  if (thread_index() == 0) task.hypotheses->scores[index] = score;
}

template <int N>
void launch_fit(const Tasks<MotionTask>& tasks, const Problem* problems) {
  if (tasks.most([](const MotionTask& task) { return hypothesis_parameters(task) == N; }) == 0) return;
  launch("fit the hypotheses", fit_kernel<N>, dim3(tasks.host.size, kHypotheses / kFitsInWarp), kWarpSize,
         tasks.stream, tasks.device, problems);
}

}  // namespace

void score_hypotheses(const Tasks<MotionTask>& tasks, const Problem* problems) {
  launch_fit<6>(tasks, problems);
  launch_fit<kMaxHypothesisParameters>(tasks, problems);
  launch("score the hypotheses", score_kernel, dim3(tasks.host.size, kHypotheses), ScoringTeam::kThreads,
         tasks.stream, tasks.device, problems);
}

}  // namespace truetrack::kernels::cuda
