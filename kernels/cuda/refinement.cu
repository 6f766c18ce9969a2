// Refines the solves of sigma points. It is a kernel of its own, since the adjustment has no register to
// spare.

#include <new>

#include "kernels/cuda/launches.h"
#include "kernels/cuda/team.cuh"
#include "kernels/math/refinement.h"

namespace truetrack::kernels::cuda {
namespace {

using RefiningTeam = BlockTeam<128>;

/// The sample's points are gone with its solve, so each is fitted again, from the solution's.
__device__ inline void fit_point(const Table& sample, int index, const Geometry<float>& geometry) {
  constexpr int kSteps = 3;
#pragma unroll 1
  for (int step = 0; step < kSteps; ++step) {
    TT_RELOAD
    sample.set_point(index,
                     ReducedPoint<float, 6>(geometry, sample.observations(index), sample.point(index)).point);
  }
}

/// Replaces the offsets of problem blockIdx.x's samples by their gradients. The blocks along y take them in
/// turn. One size serves all problems, since a parameter that they lack has no offset.
__global__ void __launch_bounds__(RefiningTeam::kThreads, 1) refine_kernel(const Problem* problems) {
  const Problem& problem = problems[blockIdx.x];
  const BiasScratch& scratch = problem.scratch;
  const int first = static_cast<int>(blockIdx.y);
  if (!needs_refinement(problem.bias) || first >= scratch.table_count || !problem.wants_bias()) return;
  const Adjustment<float>& solution = problem.solution->adjustment;
  SampleSource<float>& source = block_shared<SampleSource<float>>();
  Refinement<kMaxParameters>& refinement = block_shared<Refinement<kMaxParameters>>();
  Array<float, kMaxParameters>& offset = block_shared<Array<float, kMaxParameters>>();
  if (thread_index() == 0)
    new (&source) SampleSource<float>(problem.table, problem.settings, solution, problem.bias);
  const Table drawn{scratch.tables + std::size_t{blockIdx.y} * problem.table.pitch * Table::kColumns,
                    problem.table.pitch, problem.table.count};

  for (int sample = first; sample < sample_count(problem.bias, drawn.count); sample += scratch.table_count) {
    if (sample > 0 && scratch.weights[sample] == 0) continue;
    float* const row = scratch.offsets + std::ptrdiff_t{sample} * kSumRows;
    __syncthreads();
    if (thread_index() == 0) {
      for (int i = 0; i < kMaxParameters; ++i) offset[i] = row[i];
      new (&refinement) Refinement<kMaxParameters>(source.geometry, offset);
    }
    __syncthreads();
    Array<float, kMaxParameters> left = zeros<float, kMaxParameters>();
#pragma unroll 1
    for (int j = thread_index(); j < drawn.count; j += RefiningTeam::kThreads) {
      TT_RELOAD
      source.draw(sample, j, drawn);
      fit_point(drawn, j, refinement.geometry);
      TT_RELOAD
      refinement.add_gradient(drawn, j, left);
    }
    float own = 0;
    TT_UNROLL
    for (int i = 0; i < kMaxParameters; ++i) {
      const float total = RefiningTeam::sum(left[i]);
      if (i == thread_index()) own = total;
    }
    if (thread_index() < problem.settings.parameters)
      row[thread_index()] = refined_gradient(solution, offset.values, thread_index(), own);
  }
}

}  // namespace

void refine_samples(const Tasks<Problem>& problems) {
  const int blocks = problems.most([](const Problem& problem) {
    return needs_refinement(problem.bias) ? problem.scratch.table_count : 0;
  });
  if (blocks == 0) return;
  launch("refine the sigma points", refine_kernel, dim3(problems.host.size, blocks), RefiningTeam::kThreads,
         problems.stream, problems.device);
}

}  // namespace truetrack::kernels::cuda
