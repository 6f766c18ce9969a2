#pragma once

#include "kernels/math/lens.h"
#include "kernels/math/two_frame.h"
#include "kernels/math/warp.h"

namespace truetrack::kernels {

/// Where a patch is expected in another image, and how it is turned and scaled there.
struct Placement {
  Vec2<float> pixel;
  Warp warp;
};

/// How a ray (x/z, y/z) of another camera changes with that of the first, for a surface that faces the first.
/// `direction` is the point (x/z, y/z, 1) after the other camera's `rotation` and translation.
TT_INLINE Mat2<float> ray_jacobian(const Mat3<float>& rotation, const Vec3<float>& direction) {
  const Vec2<float> ray = to_ray(direction);
  const Vec3<float> x = (rotation.x - rotation.z * ray.x) * inverse_z(direction);
  const Vec3<float> y = (rotation.y - rotation.z * ray.y) * inverse_z(direction);
  return {{x.x, x.y}, {y.x, y.y}};
}

/// `pixel_by_ray` is the Jacobian of the camera that the patch is from, and `lens` that of the other.
TT_INLINE Placement place(const Lens<float>& lens, const Mat3<float>& rotation, const Vec3<float>& direction,
                          const Mat2<float>& pixel_by_ray) {
  const Projection<float> projection = project(lens, to_ray(direction));
  return {projection.pixel,
          Warp::undoing(projection.jacobian * ray_jacobian(rotation, direction) * inverse(pixel_by_ray))};
}

}  // namespace truetrack::kernels
