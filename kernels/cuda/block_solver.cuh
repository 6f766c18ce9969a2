#pragma once

#include "kernels/cuda/tasks.h"
#include "kernels/cuda/warp_algebra.cuh"

namespace truetrack::kernels::cuda {

/// `adjust` for a block, in whose shared memory it lies. A thread eliminates each point, the warps add up
/// their points' equations by shuffles, and the first warp takes the step.
template <int N>
class BlockSolver {
 public:
  /// As many as a multiprocessor has registers for, so that most frames need one round of the points. A
  /// block may have a whole fraction of these. Each warp then does the work of several, to the same bits.
  static constexpr int kThreads = N == kMaxParameters ? 256 : 512;

  Table table;
  AdjustmentSettings<float> settings;

  /// The whole block calls this. `start` is null for the prior mean. The result holds until the next call.
  __device__ __forceinline__ const Adjustment<float>& solve(const Array<float, kMaxParameters>* start) {
    const bool in_first_warp = thread_index() < kWarpSize;
    __syncthreads();
    if (in_first_warp) begin(start);
    while (true) {
      if (in_first_warp) perturb_by_lanes(settings.prior_mean, result_.offset, thread_index(), geometry_);
      __syncthreads();
      if (is_done_) return result_;
      sum_points();
      __syncthreads();
      if (in_first_warp) step();
    }
  }

 private:
  struct Sums {
    NormalEquations<float, N> equations;
    ResidualSums<float> residuals;
  };
  static constexpr int kHessianSize = Triangle<float, N>::kSize;
  static constexpr int kSums = kFloatsIn<Sums>;
  static constexpr int kSumsOfLane = blocks_for(kSums, kWarpSize);

  __device__ __forceinline__ void begin(const Array<float, kMaxParameters>* start) {
    const int lane = thread_index();
    for (int i = lane; i < kFloatsIn<Adjustment<float>>; i += kWarpSize) floats_of(result_)[i] = 0;
    __syncwarp();
    if (lane < N && start != nullptr) result_.offset[lane] = (*start)[lane];
    if (lane == 0) {
      loss_scale_ = settings.first_loss_scale();
      is_done_ = false;
    }
    __syncwarp();
  }

  TT_INLINE static constexpr int row_of(int packed_index) {
    int row = 0;
    while ((row + 1) * (row + 2) / 2 <= packed_index) ++row;
    return row;
  }

  /// Lane l adds up the entries l, l + 32, ... of `Sums`.
  template <int Part = 0, class Term>
  __device__ __forceinline__ static void add_over_warp(const Term& term, Array<float, kSumsOfLane>& sums) {
    sums[Part] += scattered_sum<Part * kWarpSize, kSums>(term);
    if constexpr (Part + 1 < kSumsOfLane) add_over_warp<Part + 1>(term, sums);
  }

  __device__ __forceinline__ void sum_points() {
    const int lane = thread_index() % kWarpSize;
    // The sums stay in shared memory, since the registers are full.
#pragma unroll 1
    for (int thread = thread_index(); thread < kThreads; thread += block_size()) of_thread_[thread] = {};
#pragma unroll 1
    for (int index = thread_index(); index - lane < table.count; index += block_size()) {
      // The spare lanes take part in the shuffles, with the last point and no weight.
      const Table points = table;
      const bool has_point = index < points.count;
      const int j = smaller(index, points.count - 1);
      const Observations<float> observations = points.observations(j);
      const bool from_scratch = settings.triangulate && result_.iterations == 0;
      const ReducedPoint<float, N> reduced(
          geometry_, observations,
          starting_point<SoloTeam<float>>(points, j, geometry_, observations, from_scratch));
      const float use = has_point ? *points.at(Table::kUse, j) : 0;
      const float robust = robust_weight(reduced.squared_error, loss_scale_, settings.gate);
      const float weight = use * robust;
      ResidualSums<float> residuals{};
      residuals.add(observations, settings.muted_freedom, use, robust, reduced.squared_error);
      const Array<float, N> gradient = reduced.elimination.reduce(reduced.gradient);
      __syncwarp();
      if (has_point) {
        points.set_point(j, reduced.point);
        *points.at(Table::kWeight, j) = weight;
        *points.at(Table::kSquaredError, j) = reduced.squared_error;
      }
      // Each entry is computed only as its turn comes, which saves the registers for all of them.
      const auto term = [&](auto entry) {
        constexpr int kIndex = decltype(entry)::kValue;
        constexpr int kRow = row_of(kIndex);
        if constexpr (kIndex < kHessianSize) {
          return weight * reduced.elimination.hessian(reduced.rows, kRow, kIndex - kRow * (kRow + 1) / 2);
        } else if constexpr (kIndex < kHessianSize + N) {
          return weight * gradient[kIndex - kHessianSize];
        } else {
          return residuals.sums[kIndex - kHessianSize - N];
        }
      };
      add_over_warp(term, of_thread_[index & (kThreads - 1)]);
    }
  }

  __device__ __forceinline__ void step() {
    const int lane = thread_index();
    TT_UNROLL
    for (int part = 0; part < kSumsOfLane; ++part) {
      float sum = 0;
      TT_UNROLL
      for (int warp = 0; warp < kThreads / kWarpSize; ++warp)
        sum += of_thread_[warp * kWarpSize + lane][part];
      const int index = part * kWarpSize + lane;
      if (index < kSums) floats_of(total_)[index] = sum;
      if (index < kHessianSize) result_.equations.hessian.packed[index] = sum;
    }
    __syncwarp();
    const float decrease =
        warp_sum(step_by_lanes<N>(total_.equations, settings.prior_weight, result_.offset));
    // At the solution the points' gradient balances the prior.
    if (lane < N) result_.equations.gradient[lane] = settings.prior_weight[lane] * result_.offset[lane];
    __syncwarp();
    if (lane > 0) return;
    is_done_ = result_.count_step(settings, loss_scale_, decrease);
    if (is_done_) {
      total_.residuals.finish(N, loss_scale_, result_);
      result_.reject_if_run_away();
    }
    loss_scale_ = settings.loss_scale_after(loss_scale_);
  }

  Adjustment<float> result_;
  Geometry<float> geometry_;
  float loss_scale_;
  bool is_done_;
  Array<Array<float, kSumsOfLane>, kThreads> of_thread_;
  Sums total_;
};

}  // namespace truetrack::kernels::cuda
