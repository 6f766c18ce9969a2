#include <benchmark/benchmark.h>

#include "benchmarks/kernels/comparison.h"
#include "benchmarks/kernels/suites.h"
#include "kernels/math/portable.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "benchmarks/kernels/peaks.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace truetrack::benchmarks::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Steps `lanes` lanes in all, in enough chains to hide the latency. Each step is two operations.
template <class T, class Step>
HWY_INLINE void step_chains(int lanes, const Step& step) {
  constexpr int kChains = 12;
  const hn::CappedTag<T, 64> tag;
  HWY_ALIGN T memory[64 + kChains] = {};
  benchmark::DoNotOptimize(memory);
  kernels::Array<hn::Vec<decltype(tag)>, kChains> chains;
  TT_UNROLL
  for (int i = 0; i < kChains; ++i) chains[i] = hn::LoadU(tag, memory + i);
  const auto other = hn::Load(tag, memory);
  for (int done = 0; done < lanes; done += kChains * static_cast<int>(hn::Lanes(tag))) {
    TT_UNROLL
    for (int i = 0; i < kChains; ++i) chains[i] = step(chains[i], other);
  }
  TT_UNROLL
  for (int i = 0; i < kChains; ++i) hn::StoreU(chains[i], tag, memory + i);
  benchmark::DoNotOptimize(memory);
}

struct MultiplyAdd {
  template <class V>
  V operator()(V a, V b) const {
    return hn::MulAdd(a, b, b);
  }
};
struct FixedPointMultiplyAdd {
  template <class V>
  V operator()(V a, V b) const {
    return hn::Add(hn::MulFixedPoint15(a, b), b);
  }
};
struct CompareAndSubtract {
  template <class V>
  V operator()(V a, V b) const {
    return hn::Max(hn::SaturatedSub(a, b), b);
  }
};

HWY_FLATTEN void step_floats(int lanes) { step_chains<float>(lanes, MultiplyAdd()); }
HWY_FLATTEN void step_doubles(int lanes) { step_chains<double>(lanes, MultiplyAdd()); }
HWY_FLATTEN void step_shorts(int lanes) { step_chains<std::int16_t>(lanes, FixedPointMultiplyAdd()); }
HWY_FLATTEN void step_bytes(int lanes) { step_chains<std::uint8_t>(lanes, CompareAndSubtract()); }

}  // namespace truetrack::benchmarks::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truetrack::benchmarks {

HWY_EXPORT(step_floats);
HWY_EXPORT(step_doubles);
HWY_EXPORT(step_shorts);
HWY_EXPORT(step_bytes);

void add_peak_benchmarks() {
  constexpr int kLanes = 1 << 24;
  const auto add = [](const char* name, void (*work)()) {
    measure(name, work, Timing::kCpuAlsoOnAvx2, 2.0 * kLanes);
  };
  add(kFloatPeak, [] { HWY_DYNAMIC_DISPATCH(step_floats)(kLanes); });
  add(kDoublePeak, [] { HWY_DYNAMIC_DISPATCH(step_doubles)(kLanes); });
  add(kShortPeak, [] { HWY_DYNAMIC_DISPATCH(step_shorts)(kLanes); });
  add(kBytePeak, [] { HWY_DYNAMIC_DISPATCH(step_bytes)(kLanes); });
}

}  // namespace truetrack::benchmarks
#endif
