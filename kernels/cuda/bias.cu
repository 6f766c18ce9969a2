// The bias in O(J), and the last step of every method.

#include <new>

#include "kernels/cuda/launches.h"
#include "kernels/cuda/sigma_points.cuh"

namespace truetrack::kernels::cuda {
namespace {

constexpr int kBoxThreads = 128;

/// The number of partial sums. Box's sum splits into slices of the points. The sigma-point sum cannot, since
/// its second pass needs the first one's total.
TT_INLINE int part_count(const Problem& problem) {
  if (needs_samples(problem.bias)) return problem.scratch.products;
  return is_sliced(problem.bias) ? blocks_for(problem.table.count, slice_size(problem.settings.parameters))
                                 : 1;
}

/// Whether a problem's method is Box's sum, if `sliced`, or else the sigma-point sum.
TT_INLINE bool takes_sum(const Problem& problem, int parameters, bool sliced) {
  return problem.settings.parameters == parameters && problem.bias.method != BiasMethod::kNone &&
         !needs_samples(problem.bias) && is_sliced(problem.bias) == sliced;
}

/// `box_gradient` of slice blockIdx.y of problem blockIdx.x. Several lanes share the directions of each
/// point.
template <int N>
__global__ void __launch_bounds__(kBoxThreads, 1) bias_kernel(const Problem* problems) {
  constexpr int kLanesOfPoint = kBoxThreads / slice_size(N);
  struct Shared {
    BiasModel<float> model;
    Array<Array<float, N>, N + 3> steps;
    Array<Array<float, kWarpSize>, kBoxThreads / kWarpSize> of_warp;
  };
  const Problem& problem = problems[blockIdx.x];
  const int part = static_cast<int>(blockIdx.y);
  if (!takes_sum(problem, N, true) || !problem.wants_bias() || part >= part_count(problem)) return;
  const Adjustment<float>& solution = problem.solution->adjustment;
  const int thread = thread_index();
  Shared& shared = block_shared<Shared>();
  if (thread < kWarpSize) {
    const auto hessian = eliminate_with_prior<N>(solution.equations.hessian, problem.settings.prior_weight);
    TT_UNROLL
    for (int k = 0; k < N + 3; ++k) {
      const float entry = k < N ? hessian.inverse_root(k) : 0;
      if (thread < N) shared.steps[k][thread] = entry;
    }
  }
  if (thread == kWarpSize) new (&shared.model) BiasModel<float>(problem.settings, solution, problem.bias);
  __syncthreads();

  const BiasModel<float>& model = shared.model;
  const int index = part * slice_size(N) + thread / kLanesOfPoint;
  Array<float, N> sum = zeros<float, N>();
  if (index < problem.table.count) {
    const FittedPoint<SoloTeam<float>, N> fitted(problem.table, index, model.geometry);
    Pixels<float> shift = zeros<float, kRows>();
#pragma unroll 1
    for (int k = thread % kLanesOfPoint; k < N + 3; k += kLanesOfPoint) {
      TT_RELOAD
      add_curvature_term(fitted, model.geometry, k, shared.steps[k], model.noise_px, shift);
    }
    if (thread % kLanesOfPoint == 0) add_edge_term(fitted, model.geometry, model, model.noise_px, shift);
    add_scaled(sum, fitted.reduced_gradient(shift), fitted.weight);
  }
  shared.of_warp[thread / kWarpSize][thread % kWarpSize] =
      scattered_sum<0, N>([&sum](auto i) { return sum[i.kValue]; });
  __syncthreads();
  if (thread >= kSumRows) return;
  float total = 0;
  for (const Array<float, kWarpSize>& sums : shared.of_warp.values) total += sums[thread];
  problem.scratch.parts[part * kSumRows + thread] = total;
}

/// A warp for each problem.
template <int N>
__global__ void __launch_bounds__(kWarpSize, 1) sigma_points_kernel(const Problem* problems) {
  const Problem& problem = problems[blockIdx.x];
  if (!takes_sum(problem, N, false) || !problem.wants_bias()) return;
  const float entry = block_shared<WarpSigmaPoints<N>>().gradient(problem);
  if (thread_index() < kSumRows) problem.scratch.parts[thread_index()] = entry;
}

/// A warp for each problem, and a lane for each row of its parts.
__global__ void __launch_bounds__(kWarpSize) finish_bias_kernel(const Problem* problems) {
  const Problem& problem = problems[blockIdx.x];
  Solution& solution = *problem.solution;
  const int row = thread_index();
  if (!problem.wants_bias()) {
    if (row == 0) solution.bias = {};
    return;
  }
  const int parts = row < kSumRows ? part_count(problem) : 0;
  float sum = 0;
  for (int part = 0; part < parts; ++part) sum += problem.scratch.parts[part * kSumRows + row];

  const bool sampled = needs_samples(problem.bias);
  const float total_weight = __shfl_sync(~0U, sum, kMaxParameters);
  // The centre, which is the first sample, takes the weight that the others leave.
  if (sampled && row < kMaxParameters) sum += (1 - total_weight) * problem.scratch.offsets[row];
  Array<float, kMaxParameters> sums;
  TT_UNROLL
  for (int i = 0; i < kMaxParameters; ++i) sums[i] = __shfl_sync(~0U, sum, i);
  if (row > 0) return;
  if (sampled && !needs_refinement(problem.bias))
    sums = gradient_of_shift(problem.settings, solution.adjustment, sums);
  solution.bias = checked_bias(solution.adjustment, sums, problem.failed_samples);
}

template <int N>
void launch_bias(const Tasks<Problem>& problems) {
  const int slices = problems.most(
      [](const Problem& problem) { return takes_sum(problem, N, true) ? part_count(problem) : 0; });
  if (slices > 0) {
    launch("sum the bias", bias_kernel<N>, dim3(problems.host.size, slices), kBoxThreads, problems.stream,
           problems.device);
  }
  if (problems.most([](const Problem& problem) { return takes_sum(problem, N, false); }) > 0) {
    launch("sum the sigma points", sigma_points_kernel<N>, problems.host.size, kWarpSize, problems.stream,
           problems.device);
  }
}

}  // namespace

void sum_bias_terms(const Tasks<Problem>& problems) {
  launch_bias<6>(problems);
  launch_bias<12>(problems);
  launch_bias<kMaxParameters>(problems);
}

void finish_bias(const Tasks<Problem>& problems) {
  launch("finish the bias", finish_bias_kernel, problems.host.size, kWarpSize, problems.stream,
         problems.device);
}

}  // namespace truetrack::kernels::cuda
