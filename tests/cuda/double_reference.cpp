// Forced inlining would make this slow to compile.
#define TT_INLINE inline
#define TT_UNROLL
#define TT_UNROLL_SHORT

#include "tests/cuda/double_reference.h"

#include <algorithm>

namespace truetrack::kernels {

Array<float, kMaxParameters> gradient_in_double_precision(const AdjustmentJob& solved) {
  using Wide = LandmarkTable<double>;
  std::vector<double> given(solved.table.data, solved.table.at(Wide::kColumns, 0));
  std::vector<double> drawn(given.size());
  const Wide table{given.data(), solved.table.pitch, solved.table.count};
  const Wide sample{drawn.data(), table.pitch, table.count};
  AdjustmentSettings<double> settings;
  settings.prior_mean = convert<double>(solved.settings.prior_mean);
  std::copy_n(solved.settings.prior_weight.values, kMaxParameters, settings.prior_weight.values);
  const auto solve = solved.settings.parameters == 6 ? adjust<6, SoloTeam<double>>
                                                     : adjust<kMaxParameters, SoloTeam<double>>;
  Adjustment<double> solution;
  std::copy_n(solved.adjustment.offset.values, kMaxParameters, solution.offset.values);
  std::copy_n(solved.adjustment.equations.hessian.packed.values, Triangle<float, kMaxParameters>::kSize,
              solution.equations.hessian.packed.values);

  const BiasSettings<float>& asked = solved.bias_settings;
  const BiasSettings<double> bias{
      asked.method, {asked.threshold.pixels, asked.threshold.focal_px}, asked.noise_px};
  const SampleSource<double> source(table, settings, solution, bias);
  const int samples = sample_count(bias, table.count);
  Array<double, kMaxParameters> centre{};
  Array<double, kMaxParameters> shift{};
  for (int k = 0; k < samples; ++k) {
    for (int j = 0; j < table.count; ++j) source.draw(k, j, sample);
    const Array<double, kMaxParameters> offset = solve({}, sample, source.settings(settings), {}).offset;
    if (k == 0) shift = centre = offset;
    for (int i = 0; i < kMaxParameters; ++i)
      shift[i] += source.sample_weight(k, samples) * (offset[i] - centre[i]);
  }
  Array<float, kMaxParameters> gradient;
  std::copy_n(gradient_of_shift(settings, solution, shift).values, kMaxParameters, gradient.values);
  return gradient;
}

}  // namespace truetrack::kernels
