// Bundle adjustment, with a block for each problem or sample.

#include <new>

#include "kernels/cuda/block_solver.cuh"
#include "kernels/cuda/launches.h"

namespace truetrack::kernels::cuda {
namespace {

constexpr int kSlimThreads = 128;

/// A lane for each row.
__device__ inline void store_sample(const BiasScratch& scratch, int sample, const Adjustment<float>* solved) {
  const int row = thread_index();
  if (row >= kSumRows) return;
  scratch.offsets[std::ptrdiff_t{sample} * kSumRows + row] = row == kMaxParameters ? 1
                                                             : solved != nullptr   ? solved->offset[row]
                                                                                   : 0;
}

/// Solves problem blockIdx.x; or its samples, which the blocks along y draw and solve in turn. One kernel
/// does both so that the solver is compiled once.
template <int N>
__global__ void __launch_bounds__(BlockSolver<N>::kThreads, 1)
    adjust_kernel(Problem* problems, bool sampling) {
  Problem& problem = problems[blockIdx.x];
  if (problem.settings.parameters != N) return;
  const int first = static_cast<int>(blockIdx.y);
  if (sampling && !(first < problem.scratch.table_count && problem.wants_bias())) return;
  const bool leader = thread_index() == 0;
  if (problem.table.count < problem.least_points) {
    if (leader) problem.solution->adjustment = {};
    return;
  }

  SampleSource<float>& source = block_shared<SampleSource<float>>();
  BlockSolver<N>& solver = block_shared<BlockSolver<N>>();
  int& end = block_shared<int>();  // The solver leaves no register for it.
  if (leader) {
    end = sampling ? problem.scratch.products * kSamplesPerProduct : 1;
    solver.table = problem.table;
    solver.settings = problem.settings;
  }
  if (leader && sampling) {
    new (&source)
        SampleSource<float>(problem.table, problem.settings, problem.solution->adjustment, problem.bias);
    solver.table.data =
        problem.scratch.tables + std::size_t{blockIdx.y} * problem.table.pitch * Table::kColumns;
    solver.settings = source.settings(problem.settings);
  }
  __syncthreads();

  for (int sample = first; sample < end; sample += larger(problem.scratch.table_count, 1)) {
    if (sampling) {
      const int samples = sample_count(problem.bias, solver.table.count);
      const float weight = sample < samples ? source.sample_weight(sample, samples) : 0;
      if (leader) problem.scratch.weights[sample] = weight;
      if (sample > 0 && weight == 0) {
        store_sample(problem.scratch, sample, nullptr);
        continue;
      }
      for (int j = thread_index(); j < solver.table.count; j += block_size())
        source.draw(sample, j, solver.table);
    }
    const Adjustment<float>& solved = solver.solve(sampling ? nullptr : &problem.start);
    if (sampling) {
      store_sample(problem.scratch, sample, &solved);
      if (leader && (!solved.converged || !solved.usable())) atomicAdd(&problem.failed_samples, 1);
    } else if (thread_index() < kSlimThreads) {
      for (int i = thread_index(); i < kFloatsIn<Adjustment<float>>; i += kSlimThreads)
        floats_of(problem.solution->adjustment)[i] = floats_of(solved)[i];
    }
  }
}

template <int N>
void launch_adjustment(const Tasks<Problem>& problems, bool sampling, Blocks shape) {
  const int blocks = problems.most([sampling](const Problem& problem) {
    return problem.settings.parameters != N ? 0 : sampling ? problem.scratch.table_count : 1;
  });
  if (blocks == 0) return;
  launch("run the bundle adjustment", adjust_kernel<N>, dim3(problems.host.size, blocks),
         shape == Blocks::kSlim ? kSlimThreads : BlockSolver<N>::kThreads, problems.stream, problems.device,
         sampling);
}

void launch_adjustments(const Tasks<Problem>& problems, bool sampling, Blocks shape) {
  launch_adjustment<6>(problems, sampling, shape);
  launch_adjustment<12>(problems, sampling, shape);
  launch_adjustment<kMaxParameters>(problems, sampling, shape);
}

}  // namespace

void solve_problems(const Tasks<Problem>& problems, Blocks blocks) {
  launch_adjustments(problems, false, blocks);
}
void solve_samples(const Tasks<Problem>& problems, Blocks blocks) {
  launch_adjustments(problems, true, blocks);
}

}  // namespace truetrack::kernels::cuda
