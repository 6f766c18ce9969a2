// This code is seldom run, and forced inlining and unrolling would make it most of the kernels' build.
#define TT_INLINE inline
#define TT_UNROLL
#define TT_UNROLL_SHORT

#include "kernels/cpu/motion.h"
#include "kernels/math/refinement.h"

namespace truetrack::kernels {
namespace {

template <int N>
__attribute__((flatten)) Array<float, kMaxParameters> refine_with(const LandmarkTable<float>& sample,
                                                                  const AdjustmentSettings<float>& settings,
                                                                  const Array<float, kMaxParameters>& offset,
                                                                  const Adjustment<float>& solution) {
  const Refinement<N> refinement(settings.prior_mean, offset);
  Array<float, N> left{};
  for (int j = 0; j < sample.count; ++j) refinement.add_gradient(sample, j, left);
  Array<float, kMaxParameters> gradient{};
  for (int i = 0; i < N; ++i) gradient[i] = refined_gradient(solution, offset.values, i, left[i]);
  return gradient;
}

}  // namespace

Array<float, kMaxParameters> cpu::refine(const LandmarkTable<float>& sample,
                                         const AdjustmentSettings<float>& settings,
                                         const Array<float, kMaxParameters>& offset,
                                         const Adjustment<float>& solution) {
  const auto refine = settings.parameters == 6    ? refine_with<6>
                      : settings.parameters == 12 ? refine_with<12>
                                                  : refine_with<kMaxParameters>;
  return refine(sample, settings, offset, solution);
}

Adjustment<float> cpu::scalar_adjust(const LandmarkTable<float>& table,
                                     const AdjustmentSettings<float>& settings,
                                     const Array<float, kMaxParameters>& start) {
  const auto solve = settings.parameters == 6    ? kernels::adjust<6, SoloTeam<float>>
                     : settings.parameters == 12 ? kernels::adjust<12, SoloTeam<float>>
                                                 : kernels::adjust<kMaxParameters, SoloTeam<float>>;
  return solve({}, table, settings, start);
}

Array<float, kMaxParameters> cpu::scalar_bias_gradient(const LandmarkTable<float>& table,
                                                       const AdjustmentSettings<float>& settings,
                                                       const Adjustment<float>& solution,
                                                       const BiasSettings<float>& bias) {
  const auto gradient = settings.parameters == 6    ? bias_gradient<6, SoloTeam<float>>
                        : settings.parameters == 12 ? bias_gradient<12, SoloTeam<float>>
                                                    : bias_gradient<kMaxParameters, SoloTeam<float>>;
  return gradient({}, table, settings, solution, bias);
}

}  // namespace truetrack::kernels
