// The patch of kernels/math/klt.h, in vectors that each hold part of a row. Included once for each target.

#if defined(TRUETRACK_KERNELS_CPU_PATCH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUETRACK_KERNELS_CPU_PATCH_INL_H
#undef TRUETRACK_KERNELS_CPU_PATCH_INL_H
#else
#define TRUETRACK_KERNELS_CPU_PATCH_INL_H
#endif

#include <hwy/highway.h>

#include "kernels/cpu/lanes-inl.h"
#include "kernels/math/klt.h"

HWY_BEFORE_NAMESPACE();
namespace truetrack::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Two rows in one vector of AVX-512 are no faster.
struct VectorPatch {
  using Tag = hn::CappedTag<float, kPatchSize>;
  using Vector = hn::Vec<Tag>;
  static constexpr int kLanes = static_cast<int>(hn::MaxLanes(Tag()));
  static constexpr int kVectors = kPatchSize * kPatchSize / kLanes;
  Array<Vector, kVectors> parts;

  /// The row from its first pixel on, from its second, and so on.
  template <int Count>
  static Array<Vector, Count> load_shifted(const std::uint8_t* row) {
    const hn::Rebind<std::uint8_t, Tag> bytes;
    const hn::Rebind<std::int32_t, Tag> integers;
    Array<Vector, Count> shifted;
    TT_UNROLL
    for (int i = 0; i < Count; ++i)
      shifted[i] = hn::ConvertTo(Tag(), hn::PromoteTo(integers, hn::LoadU(bytes, row + i)));
    return shifted;
  }

  template <int Count>
  static Vector weigh(const Vector* values, const Taps<Count>& taps) {
    Vector sum = hn::Mul(values[0], hn::Set(Tag(), taps[0]));
    TT_UNROLL
    for (int i = 1; i < Count; ++i) sum = hn::MulAdd(values[i], hn::Set(Tag(), taps[i]), sum);
    return sum;
  }

  static void prefetch(const PatchOrigin& origin) {
    TT_UNROLL
    for (std::ptrdiff_t y = 0; y < kPatchFootprint; ++y)
      __builtin_prefetch(origin.corner + y * origin.pitch + kPatchSize / 2);
  }

  template <int Count>
  static VectorPatch filter(const std::uint8_t* corner, std::ptrdiff_t pitch, const Taps<Count>& along_x,
                            const Taps<Count>& along_y) {
    VectorPatch patch;
    for (int x = 0; x < kPatchSize; x += kLanes) {
      Array<Vector, kPatchSize + Count - 1> rows;
      TT_UNROLL
      for (int y = 0; y < kPatchSize + Count - 1; ++y) {
        rows[y] = weigh(load_shifted<Count>(corner + y * pitch + x).values, along_x);
        const int done = y + 1 - Count;
        if (done >= 0) patch.parts[x / kLanes * kPatchSize + done] = weigh(&rows[done], along_y);
      }
    }
    return patch;
  }

  /// From pixels that are stored row by row.
  static VectorPatch load(const float* pixels) {
    VectorPatch patch;
    TT_UNROLL
    for (int i = 0; i < kVectors; ++i)
      patch.parts[i] = hn::LoadU(Tag(), pixels + (i % kPatchSize * kPatchSize + i / kPatchSize * kLanes));
    return patch;
  }

  static void warped(const Level& level, const Vec2<float>& centre, const Warp& warp, VectorPatch& values,
                     VectorPatch& along_x, VectorPatch& along_y) {
    const Floats::Tag floats;
    const hn::Rebind<std::int32_t, Floats::Tag> words;
    // One gathered word holds a row's three pixels. Its offset must not be negative.
    const auto* first = reinterpret_cast<const std::int32_t*>(level.at(-kImageBorder, -kImageBorder));
    Array<Array<float, kPatchSize * kPatchSize>, 3> planes;
    for (int i = 0; i < kPatchSize * kPatchSize; i += Floats::kLanes) {
      const auto index = hn::Iota(words, i);
      const Vec2<Floats> offset{
          Floats(hn::ConvertTo(floats, hn::And(index, hn::Set(words, kPatchSize - 1)))) -
              Floats(kPatchRadius),
          Floats(hn::ConvertTo(floats, hn::ShiftRight<3>(index))) - Floats(kPatchRadius)};
      const Vec2<Floats> position = warped_position(level, centre, warp, offset);
      const auto x = hn::NearestInt(position.x.raw);
      const auto y = hn::NearestInt(position.y.raw);
      const auto start = hn::Add(hn::Mul(y, hn::Set(words, level.pitch)), x);
      Array<Vec3<Floats>, 3> rows;
      TT_UNROLL
      for (int row = 0; row < 3; ++row) {
        const int shift = (kImageBorder - 1 + row) * level.pitch + kImageBorder - 1;
        const auto word = hn::GatherOffset(words, first, hn::Add(start, hn::Set(words, shift)));
        const auto byte = hn::Set(words, 0xFF);
        rows[row] = {Floats(hn::ConvertTo(floats, hn::And(word, byte))),
                     Floats(hn::ConvertTo(floats, hn::And(hn::ShiftRight<8>(word), byte))),
                     Floats(hn::ConvertTo(floats, hn::And(hn::ShiftRight<16>(word), byte)))};
      }
      const Vec2<Floats> nearest{Floats(hn::ConvertTo(floats, x)), Floats(hn::ConvertTo(floats, y))};
      const WarpedPixel<Floats> pixel =
          warped_pixel<Floats>({rows[0], rows[1], rows[2]}, position - nearest, warp);
      VectorTeam::store(pixel.value, &planes[0][i]);
      VectorTeam::store(pixel.along_x, &planes[1][i]);
      VectorTeam::store(pixel.along_y, &planes[2][i]);
    }
    values = load(planes[0].values);
    along_x = load(planes[1].values);
    along_y = load(planes[2].values);
  }
};

inline void sample_with_gradients(const PatchOrigin& origin, VectorPatch& values, VectorPatch& along_x,
                                  VectorPatch& along_y) {
  using P = VectorPatch;
  const std::ptrdiff_t pitch = origin.pitch;
  const Array<Taps<3>, 2> spline{{spline_taps(origin.offset.x), spline_taps(origin.offset.y)}};
  const Array<Taps<3>, 2> slope{{slope_taps(origin.offset.x), slope_taps(origin.offset.y)}};
  for (int x = 0; x < kPatchSize; x += P::kLanes) {
    Array<P::Vector, kPatchFootprint> rows;
    Array<P::Vector, kPatchFootprint> slopes;
    TT_UNROLL
    for (int y = 0; y < kPatchFootprint; ++y) {
      const Array<P::Vector, 3> pixels = P::load_shifted<3>(origin.corner + y * pitch + x);
      rows[y] = P::weigh(pixels.values, spline[0]);
      slopes[y] = P::weigh(pixels.values, slope[0]);
      const int done = y - 2;
      if (done < 0) continue;
      const int part = x / P::kLanes * kPatchSize + done;
      values.parts[part] = P::weigh(&rows[done], spline[1]);
      along_x.parts[part] = P::weigh(&slopes[done], spline[1]);
      along_y.parts[part] = P::weigh(&rows[done], slope[1]);
    }
  }
}

inline VectorPatch operator-(const VectorPatch& a, const VectorPatch& b) {
  VectorPatch result;
  TT_UNROLL
  for (int i = 0; i < VectorPatch::kVectors; ++i) result.parts[i] = hn::Sub(a.parts[i], b.parts[i]);
  return result;
}

inline VectorPatch operator-(const VectorPatch& a, float b) {
  VectorPatch result;
  TT_UNROLL
  for (int i = 0; i < VectorPatch::kVectors; ++i)
    result.parts[i] = hn::Sub(a.parts[i], hn::Set(VectorPatch::Tag(), b));
  return result;
}

inline VectorPatch operator*(const VectorPatch& a, float b) {
  VectorPatch result;
  TT_UNROLL
  for (int i = 0; i < VectorPatch::kVectors; ++i)
    result.parts[i] = hn::Mul(a.parts[i], hn::Set(VectorPatch::Tag(), b));
  return result;
}

// Two chains of additions halve the latency.
inline float sum(const VectorPatch& a) {
  Array<VectorPatch::Vector, 2> chains{{a.parts[0], a.parts[1]}};
  TT_UNROLL
  for (int i = 2; i < VectorPatch::kVectors; ++i) chains[i % 2] = hn::Add(chains[i % 2], a.parts[i]);
  return hn::GetLane(hn::SumOfLanes(VectorPatch::Tag(), hn::Add(chains[0], chains[1])));
}

inline float dot(const VectorPatch& a, const VectorPatch& b) {
  Array<VectorPatch::Vector, 2> chains{{hn::Mul(a.parts[0], b.parts[0]), hn::Mul(a.parts[1], b.parts[1])}};
  TT_UNROLL
  for (int i = 2; i < VectorPatch::kVectors; ++i)
    chains[i % 2] = hn::MulAdd(a.parts[i], b.parts[i], chains[i % 2]);
  return hn::GetLane(hn::SumOfLanes(VectorPatch::Tag(), hn::Add(chains[0], chains[1])));
}

}  // namespace truetrack::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
