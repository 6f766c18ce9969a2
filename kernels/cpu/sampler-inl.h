// The sampler of kernels/math/patch.h on vectors of 16-bit words. Included once for each target.

#if defined(TRUETRACK_KERNELS_CPU_SAMPLER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUETRACK_KERNELS_CPU_SAMPLER_INL_H
#undef TRUETRACK_KERNELS_CPU_SAMPLER_INL_H
#else
#define TRUETRACK_KERNELS_CPU_SAMPLER_INL_H
#endif

#include <hwy/highway.h>

#include <cstring>

#include "kernels/cpu/lanes-inl.h"
#include "kernels/cpu/plane.h"

HWY_BEFORE_NAMESPACE();
namespace truetrack::kernels::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
using BestSampler = ScalarSampler;
#else

/// One row of a patch, or that and the row four further down.
struct Shorts {
  using Tag = hn::CappedTag<std::int16_t, 2 * kPatchSize>;
  static constexpr int kLanes = static_cast<int>(hn::MaxLanes(Tag()));
  hn::Vec<Tag> raw;

  Shorts() = default;
  explicit Shorts(int value) : raw(hn::Set(Tag(), static_cast<std::int16_t>(value))) {}
  explicit Shorts(const hn::Vec<Tag>& vector) : raw(vector) {}
};
inline Shorts operator+(const Shorts& a, const Shorts& b) { return Shorts(hn::Add(a.raw, b.raw)); }
inline Shorts operator-(const Shorts& a, const Shorts& b) { return Shorts(hn::Sub(a.raw, b.raw)); }
inline Shorts operator*(const Shorts& a, const Shorts& b) { return Shorts(hn::Mul(a.raw, b.raw)); }
inline Shorts smaller(const Shorts& a, const Shorts& b) { return Shorts(hn::Min(a.raw, b.raw)); }
inline Shorts larger(const Shorts& a, const Shorts& b) { return Shorts(hn::Max(a.raw, b.raw)); }
inline Shorts times_fraction(const Shorts& value, const Shorts& fraction) {
  return Shorts(hn::MulFixedPoint15(value.raw, fraction.raw));
}

class BestSampler {
  static constexpr int kVectors = kPatchArea / Shorts::kLanes;
  using Bytes = hn::Repartition<std::uint8_t, Shorts::Tag>;
  using Ints = hn::Repartition<std::int32_t, Shorts::Tag>;
  using FourInts = hn::Full128<std::int32_t>;
  using Part = hn::Vec<FourInts>;

 public:
  using Plane = HostPlane;

  static void sample(const PatchOrigin& origin, Patch<Plane>& patch) {
    const SplineWeights<Shorts> across(origin.fraction.x);
    const SplineWeights<Shorts> down(origin.fraction.y);
    Array<Vec2<Shorts>, kVectors + 2> rows;
    TT_UNROLL
    for (int y = 0; y < kVectors + 2; ++y) {
      const auto bytes = load_rows(origin, y);
      rows[y] = spline(widen<0>(bytes), widen<1>(bytes), widen<2>(bytes), across);
    }
    TT_UNROLL
    for (int y = 0; y < kVectors; ++y) {
      const PatchPixel<Shorts> pixel = spline_down(rows[y], rows[y + 1], rows[y + 2], down);
      store(pixel.value, patch.values, y);
      store(pixel.along_x, patch.along_x, y);
      store(pixel.along_y, patch.along_y, y);
    }
  }

  HWY_NOINLINE HWY_FLATTEN static void sample(const Level& level, const Vec2<float>& centre, const Warp& warp,
                                              Patch<Plane>& patch) {
    const Floats::Tag floats;
    const hn::Rebind<std::int32_t, Floats::Tag> words;
    const hn::Rebind<std::int16_t, Floats::Tag> shorts;
    Array<Vec2<Floats>, kPatchArea / Floats::kLanes> offsets;
    Array<std::int32_t, kPatchArea> starts;
    for (int i = 0; i < kPatchArea; i += Floats::kLanes) {
      const auto index = hn::Iota(words, i);
      auto row = hn::ShiftRight<3>(index);
      if (kVectors < kPatchSize)
        row = hn::Add(hn::ShiftRight<1>(row), hn::ShiftLeft<2>(hn::And(row, hn::Set(words, 1))));
      const Vec2<Floats> place{Floats(hn::ConvertTo(floats, hn::And(index, hn::Set(words, kPatchSize - 1)))),
                               Floats(hn::ConvertTo(floats, row))};
      const Vec2<Floats> position = warped_position(
          level, centre, warp, place - Vec2<Floats>{Floats(kPatchRadius), Floats(kPatchRadius)});
      const auto x = hn::NearestInt(position.x.raw);
      const auto y = hn::NearestInt(position.y.raw);
      hn::StoreU(hn::Add(hn::Mul(y, hn::Set(words, level.pitch)), x), words, &starts[i]);
      offsets[i / Floats::kLanes] =
          position - Vec2<Floats>{Floats(hn::ConvertTo(floats, x)), Floats(hn::ConvertTo(floats, y))};
    }
    // One word holds a row's three pixels. Gather instructions are slower than this on many processors.
    Array<Array<std::int32_t, kPatchArea>, 3> pixels;
    const std::uint8_t* above = level.at(-1, -1);
    const std::ptrdiff_t pitch = level.pitch;
    for (int i = 0; i < kPatchArea; ++i) {
      TT_UNROLL
      for (int row = 0; row < 3; ++row)
        std::memcpy(&pixels[row][i], above + starts[i] + row * pitch, sizeof(std::int32_t));
    }
    for (int i = 0; i < kPatchArea; i += Floats::kLanes) {
      Array<Vec3<Floats>, 3> rows;
      TT_UNROLL
      for (int row = 0; row < 3; ++row) {
        const auto word = hn::LoadU(words, &pixels[row][i]);
        const auto byte = hn::Set(words, 0xFF);
        rows[row] = {Floats(hn::ConvertTo(floats, hn::And(word, byte))),
                     Floats(hn::ConvertTo(floats, hn::And(hn::ShiftRight<8>(word), byte))),
                     Floats(hn::ConvertTo(floats, hn::And(hn::ShiftRight<16>(word), byte)))};
      }
      const PatchPixel<Floats> pixel = to_fixed_point(
          warped_pixel<Floats>({rows[0], rows[1], rows[2]}, offsets[i / Floats::kLanes], warp));
      hn::StoreU(hn::DemoteTo(shorts, hn::NearestInt(pixel.value.raw)), shorts, &patch.values[i]);
      hn::StoreU(hn::DemoteTo(shorts, hn::NearestInt(pixel.along_x.raw)), shorts, &patch.along_x[i]);
      hn::StoreU(hn::DemoteTo(shorts, hn::NearestInt(pixel.along_y.raw)), shorts, &patch.along_y[i]);
    }
  }

  static void deform(Patch<Plane>& patch, const Mat2<int>& strain) {
    alignas(32) static constexpr Array<std::int16_t, 16> kColumns{
        {-7, -5, -3, -1, 1, 3, 5, 7, -7, -5, -3, -1, 1, 3, 5, 7}};
    alignas(32) static constexpr Array<std::int16_t, 16> kRows{
        {-7, -7, -7, -7, -7, -7, -7, -7, 1, 1, 1, 1, 1, 1, 1, 1}};
    Vec2<Shorts> place{Shorts(hn::Load(Shorts::Tag(), kColumns.values)),
                       Shorts(hn::Load(Shorts::Tag(), kRows.values))};
    const Mat2<Shorts> spread{{Shorts(strain.x.x), Shorts(strain.x.y)},
                              {Shorts(strain.y.x), Shorts(strain.y.y)}};
    TT_UNROLL
    for (int y = 0; y < kVectors; ++y, place.y = place.y + Shorts(2))
      store(deformed<Shorts>({load(patch.values, y), load(patch.along_x, y), load(patch.along_y, y)}, place,
                             spread),
            patch.values, y);
  }

  static Plane interpolate(const PatchOrigin& origin) {
    const Shorts across(origin.fraction.x);
    const Shorts down(origin.fraction.y);
    Array<Shorts, kVectors + 1> rows;
    Plane plane;
    TT_UNROLL
    for (int y = 0; y <= kVectors; ++y) {
      const auto bytes = load_rows(origin, y);
      rows[y] = lerp(widen<0>(bytes), widen<1>(bytes), across);
      if (y > 0) store(lerp(rows[y - 1], rows[y], down), plane, y - 1);
    }
    return plane;
  }

  /// The eight values of a column fit a word.
  static Part sum(const Plane& plane) {
    Shorts columns = load(plane, 0);
    TT_UNROLL
    for (int y = 1; y < kVectors; ++y) columns = columns + load(plane, y);
    auto odd = hn::Zero(Ints());
    const auto even =
        hn::ReorderWidenMulAccumulate(Ints(), columns.raw, Shorts(1).raw, hn::Zero(Ints()), odd);
    return fold(hn::Add(even, odd));
  }

  static Part dot(const Plane& a, const Plane& b) {
    auto even = hn::Zero(Ints());
    auto odd = hn::Zero(Ints());
    TT_UNROLL
    for (int y = 0; y < kVectors; ++y)
      even = hn::ReorderWidenMulAccumulate(Ints(), load(a, y).raw, load(b, y).raw, even, odd);
    return fold(hn::Add(even, odd));
  }

  /// Four parts are transposed into one vector of their totals.
  template <class... Parts>
  static Array<int, sizeof...(Parts)> totals(const Parts&... parts) {
    constexpr int kCount = sizeof...(Parts);
    const Array<Part, kCount> all{{parts...}};
    Array<int, kCount> result;
    TT_UNROLL
    for (int i = 0; i + 4 <= kCount; i += 4) {
      const hn::Full128<std::int64_t> pairs;
      const auto sums = add_across(pairs, hn::BitCast(pairs, add_across(FourInts(), all[i], all[i + 1])),
                                   hn::BitCast(pairs, add_across(FourInts(), all[i + 2], all[i + 3])));
      hn::StoreU(sums, FourInts(), &result[i]);
    }
    TT_UNROLL
    for (int i = kCount / 4 * 4; i < kCount; ++i) result[i] = hn::GetLane(hn::SumOfLanes(FourInts(), all[i]));
    return result;
  }

 private:
  static Shorts load(const Plane& plane, int y) {
    return Shorts(hn::Load(Shorts::Tag(), &plane[y * Shorts::kLanes]));
  }
  static void store(const Shorts& rows, Plane& plane, int y) {
    hn::Store(rows.raw, Shorts::Tag(), &plane[y * Shorts::kLanes]);
  }

  static hn::Vec<Bytes> load_rows(const PatchOrigin& origin, std::ptrdiff_t y) {
    const hn::Full128<std::uint8_t> row;
    const auto upper = hn::LoadU(row, origin.corner + y * origin.pitch);
#if HWY_MAX_BYTES > 16
    return hn::Combine(Bytes(), hn::LoadU(row, origin.corner + (y + kVectors) * origin.pitch), upper);
#else
    return upper;
#endif
  }

  /// Eight pixels of each row, from the `First` on.
  template <int First>
  static Shorts widen(const hn::Vec<Bytes>& rows) {
    constexpr std::uint8_t kZero = 0x80;
    alignas(16) static constexpr Array<std::uint8_t, 16> kOrder{
        {First, kZero, First + 1, kZero, First + 2, kZero, First + 3, kZero, First + 4, kZero, First + 5,
         kZero, First + 6, kZero, First + 7, kZero}};
    const auto pixels = hn::TableLookupBytesOr0(rows, hn::LoadDup128(Bytes(), kOrder.values));
    return Shorts(hn::ShiftLeft<kGreyBits>(hn::BitCast(Shorts::Tag(), pixels)));
  }

  static Part fold(const hn::Vec<Ints>& parts) {
#if HWY_MAX_BYTES > 16
    return hn::Add(hn::LowerHalf(FourInts(), parts), hn::UpperHalf(FourInts(), parts));
#else
    return parts;
#endif
  }

  template <class Tag>
  static Part add_across(Tag tag, const hn::Vec<Tag>& a, const hn::Vec<Tag>& b) {
    return hn::Add(hn::BitCast(FourInts(), hn::InterleaveLower(tag, a, b)),
                   hn::BitCast(FourInts(), hn::InterleaveUpper(tag, a, b)));
  }
};
#endif

}  // namespace truetrack::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
