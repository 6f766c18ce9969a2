#pragma once

// Bundle adjustment and bias, with one point in each lane. Problems that free the
// rig's translation are rare, and run without vectors: their code would double the time of the build.

#include <vector>

#include "kernels/math/bias_samples.h"

namespace truetrack::kernels {

/// Owns the memory of a LandmarkTable.
template <class Scalar>
class HostTable {
 public:
  using Table = LandmarkTable<Scalar>;

  /// A table of `count` zeroed points. It allocates only when it grows, and ends earlier views.
  Table reset(int count) {
    const int pitch = Table::padded(count);
    values_.assign(static_cast<std::size_t>(pitch) * Table::kColumns, 0);
    return {values_.data(), pitch, count};
  }

 private:
  std::vector<Scalar> values_;
};

namespace cpu {

Adjustment<float> adjust(const LandmarkTable<float>& table, const AdjustmentSettings<float>& settings,
                         const Array<float, kMaxParameters>& start = {});

/// The bias of a solved table by any method. `scratch` holds the samples of those that need them.
BiasEstimate estimate_bias(const LandmarkTable<float>& table, const AdjustmentSettings<float>& settings,
                           const Adjustment<float>& solution, const BiasSettings<float>& bias,
                           HostTable<float>& scratch);

// The same without vectors, for all parameters or for a CPU that has none.

Adjustment<float> scalar_adjust(const LandmarkTable<float>& table, const AdjustmentSettings<float>& settings,
                                const Array<float, kMaxParameters>& start);
Array<float, kMaxParameters> scalar_bias_gradient(const LandmarkTable<float>& table,
                                                  const AdjustmentSettings<float>& settings,
                                                  const Adjustment<float>& solution,
                                                  const BiasSettings<float>& bias);

/// The gradient that would shift `solution` to the exact solution of a sample, which was solved to `offset`.
Array<float, kMaxParameters> refine(const LandmarkTable<float>& sample,
                                    const AdjustmentSettings<float>& settings,
                                    const Array<float, kMaxParameters>& offset,
                                    const Adjustment<float>& solution);

}  // namespace cpu
}  // namespace truetrack::kernels
