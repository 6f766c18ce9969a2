#include "kernels/cpu/ransac.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/ransac.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truetrack::kernels::HWY_NAMESPACE {

/// One row for each parameter, and one column for each hypothesis.
using HypothesisOffsets = Array<Array<float, kHypotheses>, kMaxHypothesisParameters>;

template <int N>
HWY_FLATTEN HWY_NOINLINE void fit_all(const LandmarkTable<float>& samples, const Geometry<float>& prior_mean,
                                      const RansacSettings& settings, HypothesisOffsets& offsets) {
  for (int first = 0; first < kHypotheses; first += Floats::kLanes) {
    Array<Observations<Floats>, kSampleSize> sample;
    for (int member = 0; member < kSampleSize; ++member) {
      sample[member] = samples.observations<VectorTeam>(member * kHypotheses + first);
    }
    const Array<Floats, N> offset = fit_hypothesis<N>(convert<Floats>(prior_mean), settings, sample);
    for (int i = 0; i < N; ++i) VectorTeam::store(offset[i], &offsets[i][first]);
  }
}

HWY_FLATTEN Array<float, kMaxParameters> best_hypothesis(const LandmarkTable<float>& table,
                                                         const AdjustmentSettings<float>& problem,
                                                         const RansacSettings& settings) {
  constexpr int kSampled = kSampleSize * kHypotheses;
  Array<float, kSampled * LandmarkTable<float>::kPoint> storage;
  const LandmarkTable<float> samples{&storage[0], kSampled, kSampled};
  for (int i = 0; i < kSampled; ++i) {
    samples.set_observations(
        i, table.observations(sample_index(settings.seed, i % kHypotheses, i / kHypotheses, table)));
  }
  HypothesisOffsets offsets{};
  if (problem.parameters == 6) {
    fit_all<6>(samples, problem.prior_mean, settings, offsets);
  } else {
    fit_all<kMaxHypothesisParameters>(samples, problem.prior_mean, settings, offsets);
  }

  Array<float, kMaxParameters> best{};
  float lowest = kNoLimit;
  for (int hypothesis = 0; hypothesis < kHypotheses; ++hypothesis) {
    Array<float, kMaxParameters> offset{};
    for (int i = 0; i < kMaxHypothesisParameters; ++i)
      offset[i] = hypothesis == kPrediction ? 0 : offsets[i][hypothesis];
    const float score = score_hypothesis(VectorTeam(), table, problem.prior_mean, offset, settings);
    if (score < lowest) {
      lowest = score;
      best = offset;
    }
  }
  return best;
}

}  // namespace truetrack::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truetrack::kernels {

HWY_EXPORT(best_hypothesis);

Array<float, kMaxParameters> cpu::ransac(const LandmarkTable<float>& table,
                                         const AdjustmentSettings<float>& problem,
                                         const RansacSettings& settings) {
  return HWY_DYNAMIC_DISPATCH(best_hypothesis)(table, problem, settings);
}

}  // namespace truetrack::kernels
#endif
