#pragma once

// The sigma-point sum in one warp, with a lane for each point. Its large values lie in shared memory.

#include <new>

#include "kernels/cuda/tasks.h"
#include "kernels/cuda/warp_algebra.cuh"

namespace truetrack::kernels::cuda {

/// The first lanes of a warp: as many as 48 KB of shared memory have room for.
template <int Lanes>
struct KeepingTeam : SoloTeam<float> {
  __device__ static int first() { return thread_index(); }
  __device__ static int stride() { return Lanes; }
};

/// One `Value`, made of floats, for each lane. An odd pitch puts their accesses in different banks.
template <class Value, int Lanes>
struct KeptValues : Array<Array<float, kFloatsIn<Value> | 1>, Lanes> {};

template <class Value, int Lanes, class... Arguments>
__device__ inline Value& make_kept(const KeepingTeam<Lanes>& team, const Arguments&... arguments) {
  return *new (&block_shared<KeptValues<Value, Lanes>>()[team.first()]) Value{arguments...};
}

template <int N>
class WarpSigmaPoints {
 public:
  /// `sigma_point_gradient`. Lane i gets entry i, and the others zero.
  __device__ __forceinline__ float gradient(const Problem& problem) {
    const int lane = thread_index();
    const Adjustment<float>& solution = problem.solution->adjustment;
    if (lane == 0) new (&model_) BiasModel<float>(problem.settings, solution, problem.bias);
    invert(eliminate_with_prior<N>(solution.equations.hessian, problem.settings.prior_weight));

    Array<float, N> sum = zeros<float, N>();
    float total = 0;
#pragma unroll 1
    for (int pass = 0; pass < 2; ++pass) {
      __syncwarp();
      if (lane < kLanes) add_points(problem, pass, sum);
      __syncwarp();
      total = scattered_sum<0, N>([&sum](auto i) { return sum[i.kValue]; });
      if (pass == 0) prepare_second_pass(total);
    }
    return total;
  }

 private:
  using Covariance = Triangle<float, N>;
  static constexpr int kLanes = N == kMaxParameters ? 16 : 32;
  static constexpr float kMargin = N == kMaxParameters ? kCovarianceMargin<float> : 0;

  /// H⁻¹ is the product of its root with that root's transpose. The root borrows the place of √P.
  __device__ __forceinline__ void invert(const WarpElimination<N>& hessian) {
    const int lane = thread_index();
    Array<float, N> root_row;
    TT_UNROLL
    for (int k = 0; k < N; ++k) root_row[k] = hessian.inverse_root(k);
    if (lane < N) root_columns_[lane] = root_row;
    __syncwarp();
#pragma unroll 1
    for (int i = 0; i < N && lane < N; ++i) inverse_hessian_[lane][i] = dot(root_row, root_columns_[i]);
  }

  __device__ __forceinline__ void add_points(const Problem& problem, int pass, Array<float, N>& sum) const {
    const KeepingTeam<kLanes> team;
    const bool box_terms_only = problem.bias.method == BiasMethod::kTruncatedBox;
    Covariance& share = make_kept<Covariance>(team);
    for (int j = team.first(); j < problem.table.count; j += team.stride()) {
      TT_RELOAD
      const auto& fitted =
          make_kept<FittedPoint<KeepingTeam<kLanes>, N>>(team, problem.table, j, model_.geometry);
      add_sigma_points(team, fitted, model_.geometry, model_, pass, box_terms_only, inverse_hessian_,
                       root_columns_, share, sum);
    }
  }

  /// `gradient` is the lane's entry of the first pass's sum.
  __device__ __forceinline__ void prepare_second_pass(float gradient) {
    const int lane = thread_index();
    const int row = WarpElimination<N>::row_index();
    for (int entry = lane; entry < Covariance::kSize; entry += kWarpSize) {
      float sum = 0;
      for (const auto& share : block_shared<KeptValues<Covariance, kLanes>>().values) sum += share[entry];
      covariance_.packed[entry] = sum;
    }
    __syncwarp();
    const WarpElimination<N> covariance(covariance_, covariance_(row, row) * (1 + kMargin), 0,
                                        kSmallestCovariancePivot);
    float mean_step = 0;
    TT_UNROLL
    for (int k = 0; k < N; ++k) {
      mean_step += inverse_hessian_[row][k] * __shfl_sync(~0U, gradient, k);
      const float entry = covariance.root(k);
      if (lane < N) root_columns_[k][lane] = entry;
    }
    if (lane < N) root_columns_[N][lane] = mean_step;
  }

  BiasModel<float> model_;
  Array<Array<float, N>, N> inverse_hessian_;
  Array<Array<float, N>, N + 1> root_columns_;
  Covariance covariance_;
};

}  // namespace truetrack::kernels::cuda
