#pragma once

#include "kernels/math/klt.h"

namespace truetrack::kernels::cpu {

/// The functions of kernels/math/klt.h, on the best vectors that the machine has.
struct Klt {
  static Match follow(const Pyramid& from, const Pyramid& to, const Vec2<float>& point,
                      const Vec2<float>& guess, int top, const Warp& warp = {});
  static Vec2<float> best_seed(const Pyramid& from, const Pyramid& to, const Vec2<float>& point,
                               const Seeds& seeds, int level, const Warp& warp = {});
};

}  // namespace truetrack::kernels::cpu
