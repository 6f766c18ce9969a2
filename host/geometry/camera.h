#pragma once

#include <cstddef>
#include <stdexcept>

#include "kernels/math/lens.h"
#include "truetrack/calibration.h"

namespace truetrack::host {

[[noreturn]] inline void fail_for_unknown_distortion() {
  throw std::invalid_argument("the camera's distortion is none of the known models");
}

/// How many of Camera::coefficients the model has.
inline std::size_t coefficient_count(Distortion distortion) {
  switch (distortion) {
    case Distortion::kNone:
      return 0;
    case Distortion::kRadialTangential:
      return 8;
    case Distortion::kEquidistant:
      return 4;
    case Distortion::kDoubleSphere:
    case Distortion::kExtendedUnified:
      return 2;
    case Distortion::kOmnidirectional:
      return 5;
  }
  fail_for_unknown_distortion();
}

/// The camera in the form that kernels::project and kernels::unproject take.
template <class T>
kernels::Lens<T> to_lens(const Camera& camera) {
  using kernels::LensModel;
  const auto lens = [&camera](LensModel model, const std::array<double, 8>& k, double scale = 1) {
    kernels::Lens<T> made{T(camera.fx / scale), T(camera.fy / scale), T(camera.cx), T(camera.cy), model, {}};
    for (int i = 0; i < 8; ++i) made.k[i] = T(k[i]);
    return made;
  };
  const std::array<double, 8>& k = camera.coefficients;
  switch (camera.distortion) {
    case Distortion::kNone:
      return lens(LensModel::kPinhole, k);
    case Distortion::kRadialTangential:
      return lens(LensModel::kRadialTangential, k);
    case Distortion::kEquidistant:
      return lens(LensModel::kEquidistant, k);
    case Distortion::kDoubleSphere:
      return lens(LensModel::kSphere, {0, 0, 0, 0, k[0], k[1], 1}, 1 + k[0]);
    case Distortion::kExtendedUnified:
      return lens(LensModel::kSphere, {0, 0, 0, 0, 0, k[0], k[1]});
    case Distortion::kOmnidirectional: {
      const double s = 1 + k[0];
      return lens(LensModel::kSphere,
                  {k[1] / (s * s), k[2] / (s * s * s * s), k[3] / s, k[4] / s, k[0], 0, 1}, s);
    }
  }
  fail_for_unknown_distortion();
}

/// Pixels to a radian on the optical axis. It is `fx`, except in the models that have a xi.
inline double focal_length_px(const Camera& camera) { return to_lens<double>(camera).fx; }

}  // namespace truetrack::host
