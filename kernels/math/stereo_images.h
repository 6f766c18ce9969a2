#pragma once

#include "kernels/math/image.h"
#include "kernels/math/match.h"
#include "kernels/math/screening.h"
#include "kernels/math/track.h"

namespace truetrack::kernels {

/// The images of one frame.
struct StereoImages {
  Array<Pyramid, 2> pyramids;
  Array<int, 2> texture{};  ///< Probes that are `is_textured`; none for an image that is not tracked.
  Screening screening{};

  /// False for a covered camera, which has far less texture than the other.
  [[nodiscard]] TT_INLINE bool usable(int camera) const {
    return texture[camera] > 0 && texture[camera] * 8 > texture[1 - camera];
  }
  /// The camera in which corners are found and followed in time.
  [[nodiscard]] TT_INLINE int lead() const { return usable(kLeft) ? kLeft : kRight; }
};

struct Cameras {
  Lenses lenses;
  Array<Level, 2> masks;  ///< Without pixels where there is no mask.

  [[nodiscard]] TT_INLINE bool allows(int camera, int x, int y) const {
    return masks[camera].pixels == nullptr || *masks[camera].at(x, y) != 0;
  }
  [[nodiscard]] TT_INLINE bool allows(int camera, const Match& match) const {
    return match.correlation > 0 && allows(camera, static_cast<int>(lrintf(match.position.x)),
                                           static_cast<int>(lrintf(match.position.y)));
  }
  [[nodiscard]] TT_INLINE Vec2<float> pixel_of(int camera, const Vec3<float>& direction) const {
    return project(lenses[camera], to_ray(direction)).pixel;
  }
};

}  // namespace truetrack::kernels
