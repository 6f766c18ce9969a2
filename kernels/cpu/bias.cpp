#include <algorithm>

#include "kernels/cpu/motion.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/bias.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truetrack::kernels::HWY_NAMESPACE {

template <int N>
HWY_FLATTEN HWY_NOINLINE Array<float, kMaxParameters> gradient_with(const LandmarkTable<float>& table,
                                                                    const AdjustmentSettings<float>& settings,
                                                                    const Adjustment<float>& solution,
                                                                    const BiasSettings<float>& bias) {
  return bias_gradient<N>(VectorTeam(), table, settings, solution, bias);
}

Array<float, kMaxParameters> vector_gradient(const LandmarkTable<float>& table,
                                             const AdjustmentSettings<float>& settings,
                                             const Adjustment<float>& solution,
                                             const BiasSettings<float>& bias) {
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
  if (settings.parameters == 6) return gradient_with<6>(table, settings, solution, bias);
  if (settings.parameters == 12) return gradient_with<12>(table, settings, solution, bias);
#endif
  return cpu::scalar_bias_gradient(table, settings, solution, bias);
}

}  // namespace truetrack::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truetrack::kernels {
namespace {

HWY_EXPORT(vector_gradient);

BiasEstimate bias_from_samples(const LandmarkTable<float>& table, const AdjustmentSettings<float>& settings,
                               const Adjustment<float>& solution, const BiasSettings<float>& bias,
                               HostTable<float>& scratch) {
  using Table = LandmarkTable<float>;
  const SampleSource<float> source(table, settings, solution, bias);
  const AdjustmentSettings<float> sample_settings = source.settings(settings);
  const Table drawn = scratch.reset(table.count);
  const int samples = sample_count(bias, table.count);
  Array<float, kMaxParameters> centre{};
  Array<double, kMaxParameters> sum{};
  int failed = 0;
  int moved = -1;
  for (int sample = 0; sample < samples; ++sample) {
    const float weight = source.sample_weight(sample, samples);
    if (sample > 0 && weight == 0) continue;
    if (source.monte_carlo || sample == 0) {
      for (int j = 0; j < table.count; ++j) source.draw(sample, j, drawn);
    } else {  // sigma points differ in one point's pixels
      for (int i = 0; i < 3; ++i)
        std::copy_n(table.at(Table::kPoint + i, 0), table.count, drawn.at(Table::kPoint + i, 0));
      if (moved >= 0) source.draw(sample, moved, drawn);
      moved = SampleSource<float>::moved_point(sample);
      source.draw(sample, moved, drawn);
    }
    const Adjustment<float> solved = cpu::adjust(drawn, sample_settings);
    if (!solved.converged || !solved.usable()) ++failed;
    const Array<float, kMaxParameters> value =
        source.monte_carlo ? solved.offset : cpu::refine(drawn, sample_settings, solved.offset, solution);
    if (sample == 0) centre = value;
    for (int i = 0; i < kMaxParameters; ++i) sum[i] += weight * (value[i] - centre[i]);
  }
  for (int i = 0; i < kMaxParameters; ++i) centre[i] += static_cast<float>(sum[i]);
  return checked_bias(solution, source.monte_carlo ? gradient_of_shift(settings, solution, centre) : centre,
                      failed);
}

}  // namespace

BiasEstimate cpu::estimate_bias(const LandmarkTable<float>& table, const AdjustmentSettings<float>& settings,
                                const Adjustment<float>& solution, const BiasSettings<float>& bias,
                                HostTable<float>& scratch) {
  if (bias.method == BiasMethod::kNone || !solution.usable()) return {};
  if (needs_samples(bias)) return bias_from_samples(table, settings, solution, bias, scratch);
  return checked_bias(solution, HWY_DYNAMIC_DISPATCH(vector_gradient)(table, settings, solution, bias), 0);
}

}  // namespace truetrack::kernels
#endif
