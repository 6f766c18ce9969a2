#pragma once

// The solver's small dense algebra, spread over the lanes of a warp so that no thread does it alone.

#include "kernels/cuda/team.cuh"

namespace truetrack::kernels::cuda {

/// A struct of floats as an array, for lanes to share out.
template <class Value>
constexpr int kFloatsIn = sizeof(Value) / sizeof(float);
template <class Value>
__device__ inline float* floats_of(Value& value) {
  return reinterpret_cast<float*>(&value);
}
template <class Value>
__device__ inline const float* floats_of(const Value& value) {
  return reinterpret_cast<const float*>(&value);
}

template <int Value>
struct Index {
  static constexpr int kValue = Value;
};

/// Lane l gets the warp's sum of `term(Index<First + l>())`, or zero from `End` on. At each step two lanes
/// swap half of what they hold, so 32 sums take 31 shuffles, where one sum alone takes 5.
template <int First, int End, int Count = kWarpSize, class Term>
__device__ __forceinline__ float scattered_sum(const Term& term) {
  if constexpr (Count == 1 && First < End) {
    return term(Index<First>());
  } else if constexpr (First < End) {
    const float lower = scattered_sum<First, End, Count / 2>(term);
    const float upper = scattered_sum<First + Count / 2, End, Count / 2>(term);
    const bool keeps_upper = (thread_index() & Count / 2) != 0;
    return (keeps_upper ? upper : lower) + __shfl_xor_sync(~0U, keeps_upper ? lower : upper, Count / 2);
  } else {
    return 0;
  }
}

/// Gauss–Jordan elimination of a positive definite A x = b, by groups of `Width` lanes. Lane i holds row i,
/// and gets entry i of each result. The whole warp calls every function.
template <int N, int Width = kWarpSize>
class WarpElimination {
 public:
  static_assert(N <= Width);

  /// The spare lanes repeat the last row.
  __device__ static int row_index() { return smaller(lane(), N - 1); }

  /// A is the leading block of `matrix`, but with `diagonal`. Its pivots are those of `Cholesky`.
  template <int Size>
  __device__ __forceinline__ WarpElimination(const Triangle<float, Size>& matrix, float diagonal, float b,
                                             float smallest_pivot)
      : b_(b) {
    const int i = row_index();
    TT_UNROLL
    for (int k = 0; k < N; ++k) {
      const float entry = matrix.packed[k < i ? i * (i + 1) / 2 + k : k * (k + 1) / 2 + i];
      row_[k] = k == i ? diagonal : entry;
    }
    TT_UNROLL
    for (int k = 0; k < N; ++k) {
      const float inverse = 1 / larger(from_lane(row_[k], k), smallest_pivot);
      const float factor = lane() == k ? 0 : -row_[k] * inverse;
      inverse_pivot_ = lane() == k ? inverse : inverse_pivot_;
      TT_UNROLL
      for (int column = k + 1; column < N; ++column)
        row_[column] = fmaf(factor, from_lane(row_[column], k), row_[column]);
      b_ = fmaf(factor, from_lane(b_, k), b_);
    }
  }

  [[nodiscard]] __device__ float solution() const { return b_ * inverse_pivot_; }

  /// Column k of L, where A = L Lᵀ.
  [[nodiscard]] __device__ __forceinline__ float root(int k) const {
    const float scale = sqrtf(from_lane(inverse_pivot_, k));
    return lane() < k ? 0 : lane() == k ? 1 / scale : row_[k] * scale;
  }

  /// Column k of L⁻ᵀ, which is a square root of A⁻¹.
  [[nodiscard]] __device__ __forceinline__ float inverse_root(int k) const {
    const float scale = from_lane(sqrtf(inverse_pivot_), k);
    return lane() < k ? -row_[k] * inverse_pivot_ * scale : lane() == k ? scale : 0;
  }

 private:
  __device__ static int lane() { return thread_index() % Width; }
  __device__ static float from_lane(float value, int source) {
    return __shfl_sync(~0U, value, source, Width);
  }

  Array<float, N> row_;  ///< Entry k stays as it was when column k was eliminated.
  float b_;
  float inverse_pivot_ = 0;
};

/// As `factor_with_prior`.
template <int N, int Width = kWarpSize, int Size>
__device__ __forceinline__ WarpElimination<N, Width> eliminate_with_prior(
    const Triangle<float, Size>& hessian, const Array<float, kMaxParameters>& prior_weight, float b = 0) {
  const int i = WarpElimination<N, Width>::row_index();
  return {hessian, with_prior(hessian(i, i), prior_weight[i]), b, kSmallestHessianPivot};
}

/// Takes a `Step`, with lane i moving `offset[i]`. Gives the lane's share of the decrease.
template <int N, int Width = kWarpSize>
__device__ __forceinline__ float step_by_lanes(const NormalEquations<float, N>& equations,
                                               const Array<float, kMaxParameters>& prior_weight,
                                               Array<float, kMaxParameters>& offset) {
  const int lane = thread_index() % Width;
  const float gradient = lane < N ? equations.gradient[lane] - prior_weight[lane] * offset[lane] : 0;
  const float change = eliminate_with_prior<N, Width>(equations.hessian, prior_weight, gradient).solution();
  if (lane >= N) return 0;
  offset[lane] += change;
  return change * gradient;
}

/// `perturbed`, with one of the first three lanes for each transform. `offset` is zero beyond the parameters.
__device__ inline void perturb_by_lanes(const Geometry<float>& geometry,
                                        const Array<float, kMaxParameters>& offset, int lane,
                                        Geometry<float>& result) {
  if (lane >= 3) return;
  const auto of_lane = [lane](auto& motion, auto& reference_rig, auto& current_rig) {
    return lane == 0 ? &motion : lane == 1 ? &reference_rig : &current_rig;
  };
  const float* v =
      of_lane(offset[kMotionTranslation], offset[kReferenceRigTranslation], offset[kCurrentRigTranslation]);
  const float* w =
      of_lane(offset[kMotionRotation], offset[kReferenceRigRotation], offset[kCurrentRigRotation]);
  *of_lane(result.motion, result.reference_rig, result.current_rig) =
      perturbed(*of_lane(geometry.motion, geometry.reference_rig, geometry.current_rig),
                Twist<float>{{v[0], v[1], v[2]}, {w[0], w[1], w[2]}});
}

}  // namespace truetrack::kernels::cuda
