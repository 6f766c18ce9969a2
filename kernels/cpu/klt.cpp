#include "kernels/cpu/klt.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/klt.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/patch-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truetrack::kernels::HWY_NAMESPACE {

HWY_FLATTEN Match vector_follow(const Pyramid& from, const Pyramid& to, const Vec2<float>& point,
                                const Vec2<float>& guess, int top, const Warp& warp) {
  return follow<VectorPatch>(from, to, point, guess, top, warp);
}

HWY_FLATTEN Vec2<float> vector_best_seed(const Pyramid& from, const Pyramid& to, const Vec2<float>& point,
                                         const Seeds& seeds, int level, const Warp& warp) {
  return best_seed<VectorPatch>(from, to, point, seeds, level, warp);
}

}  // namespace truetrack::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truetrack::kernels {

HWY_EXPORT(vector_follow);
HWY_EXPORT(vector_best_seed);

Match cpu::Klt::follow(const Pyramid& from, const Pyramid& to, const Vec2<float>& point,
                       const Vec2<float>& guess, int top, const Warp& warp) {
  return HWY_DYNAMIC_DISPATCH(vector_follow)(from, to, point, guess, top, warp);
}

Vec2<float> cpu::Klt::best_seed(const Pyramid& from, const Pyramid& to, const Vec2<float>& point,
                                const Seeds& seeds, int level, const Warp& warp) {
  return HWY_DYNAMIC_DISPATCH(vector_best_seed)(from, to, point, seeds, level, warp);
}

}  // namespace truetrack::kernels
#endif
