#include "kernels/cpu/motion.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/bundle_adjustment.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truetrack::kernels::HWY_NAMESPACE {

template <int N>
HWY_FLATTEN HWY_NOINLINE Adjustment<float> adjust_with(const LandmarkTable<float>& table,
                                                       const AdjustmentSettings<float>& settings,
                                                       const Array<float, kMaxParameters>& start) {
  return adjust<N>(VectorTeam(), table, settings, start);
}

Adjustment<float> vector_adjust(const LandmarkTable<float>& table, const AdjustmentSettings<float>& settings,
                                const Array<float, kMaxParameters>& start) {
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
  if (settings.parameters == 6) return adjust_with<6>(table, settings, start);
  if (settings.parameters == 12) return adjust_with<12>(table, settings, start);
#endif
  return cpu::scalar_adjust(table, settings, start);
}

}  // namespace truetrack::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truetrack::kernels {

HWY_EXPORT(vector_adjust);

Adjustment<float> cpu::adjust(const LandmarkTable<float>& table, const AdjustmentSettings<float>& settings,
                              const Array<float, kMaxParameters>& start) {
  return HWY_DYNAMIC_DISPATCH(vector_adjust)(table, settings, start);
}

}  // namespace truetrack::kernels
#endif
