#pragma once

#include "kernels/math/algebra.h"

namespace truetrack::kernels {

enum class LensModel { kPinhole, kRadialTangential, kEquidistant, kSphere };

/// Maps a ray (x/z, y/z) to a raw pixel. `T` is float or double.
template <class T>
struct Lens {
  T fx, fy, cx, cy;
  LensModel model;
  Array<T, 8> k;  ///< As in truetrack::Distortion, but k1 k2 p1 p2 ξ α β for kSphere.
};

/// Rays are kept within 80° of the axis, where the plane z = 1 is still a good chart in float32.
constexpr float kMaxRayLength = 5.67F;

template <class T>
struct Projection {
  Vec2<T> pixel;
  Mat2<T> jacobian;  ///< ∂pixel/∂ray
};

/// The double sphere (β = 1), extended unified (ξ = 0) and omnidirectional (α = 0) models in one. The point
///   m = ray (1 + ξ) / (α √(β r² + z²) + (1 − α) z),  z = 1 + ξ √(1 + r²)
/// is distorted by k1, k2, p1 and p2. The factor 1 + ξ makes fx the pixels to a radian on the axis.
template <class T>
TT_INLINE Projection<T> project_through_sphere(const Lens<T>& lens, const Vec2<T>& ray) {
  const auto& k = lens.k;
  const T xi = k[4];
  const T alpha = k[5];
  const T beta = k[6];
  const T r2 = dot(ray, ray);
  const T length = root(1 + r2);
  const T z = 1 + xi * length;
  const T distance = root(beta * r2 + z * z);
  const T inverse_depth = 1 / (alpha * distance + (1 - alpha) * z);
  const T u = (1 + xi) * inverse_depth;
  const T dz = xi / length;
  const T du = -u * inverse_depth * (alpha * (beta + z * dz) / distance + (1 - alpha) * dz);  // 2 ∂u/∂r²

  const T x = u * ray.x;
  const T y = u * ray.y;
  const T m2 = x * x + y * y;
  const T s = 1 + m2 * (k[0] + m2 * k[1]);
  const T ds = k[0] + 2 * m2 * k[1];
  const T mixed = 2 * (x * y * ds + k[2] * x + k[3] * y);
  const Vec2<T> x_by_m{s + 2 * x * x * ds + 2 * k[2] * y + 6 * k[3] * x, mixed};
  const Vec2<T> y_by_m{mixed, s + 2 * y * y * ds + 6 * k[2] * y + 2 * k[3] * x};
  return {{lens.fx * (x * s + 2 * k[2] * x * y + k[3] * (m2 + 2 * x * x)) + lens.cx,
           lens.fy * (y * s + k[2] * (m2 + 2 * y * y) + 2 * k[3] * x * y) + lens.cy},
          {(x_by_m * u + ray * (du * dot(x_by_m, ray))) * lens.fx,
           (y_by_m * u + ray * (du * dot(y_by_m, ray))) * lens.fy}};
}

/// With r² = x² + y², every other model is ray · s(r²) plus tangential terms:
///   radial-tangential  s = (1 + k1 r² + k2 r⁴ + k3 r⁶) / (1 + k4 r² + k5 r⁴ + k6 r⁶)
///   equidistant        s = θ (1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸) / r,  θ = atan r
template <class T>
TT_INLINE Projection<T> project(const Lens<T>& lens, const Vec2<T>& ray) {
  if (lens.model == LensModel::kSphere) return project_through_sphere(lens, ray);
  const auto& k = lens.k;
  const T r2 = dot(ray, ray);
  T s = 1;
  T ds = 0;  // ∂s/∂r²
  T p1 = 0;
  T p2 = 0;
  if (lens.model == LensModel::kRadialTangential) {
    const T inverse_denominator = 1 / (1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7])));
    s = (1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4]))) * inverse_denominator;
    ds = (k[0] + r2 * (2 * k[1] + 3 * r2 * k[4]) - s * (k[5] + r2 * (2 * k[6] + 3 * r2 * k[7]))) *
         inverse_denominator;
    p1 = k[2];
    p2 = k[3];
  } else if (lens.model == LensModel::kEquidistant && r2 > T(1e-12)) {
    const T r = root(r2);
    const T angle = std::atan(r);
    const T a2 = angle * angle;
    s = angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3])))) / r;
    const T slope = (1 + a2 * (3 * k[0] + a2 * (5 * k[1] + a2 * (7 * k[2] + 9 * a2 * k[3])))) / (1 + r2);
    ds = (slope - s) / (2 * r2);
  }
  const T x = ray.x;
  const T y = ray.y;
  const T mixed = 2 * (x * y * ds + p1 * x + p2 * y);
  return {{lens.fx * (x * s + 2 * p1 * x * y + p2 * (r2 + 2 * x * x)) + lens.cx,
           lens.fy * (y * s + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y) + lens.cy},
          {{lens.fx * (s + 2 * x * x * ds + 2 * p1 * y + 6 * p2 * x), lens.fx * mixed},
           {lens.fy * mixed, lens.fy * (s + 2 * y * y * ds + 6 * p1 * y + 2 * p2 * x)}}};
}

template <class T>
struct Unprojection {
  Vec2<T> ray;
  Mat2<T> jacobian;  ///< ∂pixel/∂ray
  bool valid;        ///< False beyond kMaxRayLength, or where the model folds back on itself.
};

/// Inverts `project` by Newton's method, to the precision of `T`.
template <class T>
TT_INLINE Unprojection<T> unproject(const Lens<T>& lens, const Vec2<T>& pixel) {
  Vec2<T> ray{(pixel.x - lens.cx) / lens.fx, (pixel.y - lens.cy) / lens.fy};
  Mat2<T> jacobian{{lens.fx, 0}, {0, lens.fy}};
  bool converged = lens.model == LensModel::kPinhole;
  const T last_step_px = sizeof(T) == sizeof(float) ? T(1e-2) : T(1e-6);
  for (int iteration = 0; iteration < 20 && !converged; ++iteration) {
    const Projection<T> at = project(lens, ray);
    const Vec2<T> error = pixel - at.pixel;
    jacobian = at.jacobian;
    ray = ray + inverse(jacobian) * error;
    converged = dot(error, error) < square(last_step_px);
  }
  const bool unfolded = jacobian.x.x > 0 && determinant(jacobian) > 0;
  return {ray, jacobian, converged && unfolded && dot(ray, ray) < T(kMaxRayLength * kMaxRayLength)};
}

}  // namespace truetrack::kernels
