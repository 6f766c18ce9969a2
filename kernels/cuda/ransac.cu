// RANSAC: a thread fits each hypothesis, and a block scores it.

#include "kernels/cuda/launches.h"
#include "kernels/cuda/team.cuh"

namespace truetrack::kernels::cuda {
namespace {

using ScoringTeam = BlockTeam<128>;

TT_INLINE int hypothesis_parameters(const MotionTask& task) {
  return smaller(task.settings.adjustment.parameters, int{kMaxHypothesisParameters});
}

template <int N>
__global__ void __launch_bounds__(kHypotheses, 1)
    fit_kernel(const MotionTask* tasks, const Problem* problems) {
  const BlockTeam<kHypotheses> team;
  const MotionTask& task = tasks[blockIdx.x];
  const Table table = problems[blockIdx.x].table;
  if (hypothesis_parameters(task) != N || table.count < kSampleSize) return;
  const RansacSettings& settings = task.settings.ransac;
  auto& sample = make_kept<Array<Observations<float>, kSampleSize>>(team);
  for (int member = 0; member < kSampleSize; ++member) {
    sample[member] = table.observations(sample_index(settings.seed, team.first(), member, table));
  }
  const Array<float, N> offset =
      fit_hypothesis<N>(task.settings.adjustment.prior_mean, settings, sample, team);
  Array<float, kMaxParameters>& stored = task.hypotheses->offsets[team.first()];
  stored = {};
  TT_UNROLL
  for (int i = 0; i < N; ++i) stored[i] = team.first() == kPrediction ? 0 : offset[i];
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
  launch("fit the hypotheses", fit_kernel<N>, tasks.host.size, kHypotheses, tasks.stream, tasks.device,
         problems);
}

}  // namespace

void score_hypotheses(const Tasks<MotionTask>& tasks, const Problem* problems) {
  launch_fit<6>(tasks, problems);
  launch_fit<kMaxHypothesisParameters>(tasks, problems);
  launch("score the hypotheses", score_kernel, dim3(tasks.host.size, kHypotheses), ScoringTeam::kThreads,
         tasks.stream, tasks.device, problems);
}

}  // namespace truetrack::kernels::cuda
