// Conversions between the types of numbers.

#include <cmath>
#include <limits>

#include "tests/cuda/ptx/operations.h"

namespace truetrack::ptx {
namespace {

template <class To, class From>
std::string conversion_types() {
  return std::string(kType<To>).append(kType<From>);
}

template <class From>
void add_conversions_from(Operations& operations) {
  const auto add = [&operations](std::initializer_list<const char*> results, const auto& convert) {
    for (const char* result : results)
      operations.define(std::string("cvt") + result, kType<From>, convert, Dependence::kCopied);
  };
  add({".u8"}, [](From a) { return static_cast<std::uint8_t>(a); });
  add({".s8"}, [](From a) { return static_cast<std::int8_t>(a); });
  add({".u16"}, [](From a) { return static_cast<std::uint16_t>(a); });
  add({".s16"}, [](From a) { return static_cast<std::int16_t>(a); });
  add({".u32", ".s32"}, [](From a) { return static_cast<std::uint32_t>(a); });
  add({".u64", ".s64"}, [](From a) { return static_cast<std::uint64_t>(a); });
  operations.define("cvt.f32", kType<From>, [](From a) { return static_cast<float>(a); });
  operations.define("cvt.f64", kType<From>, [](From a) { return static_cast<double>(a); });
}

/// A whole number, held to the range of `To`. What is not a number gives zero.
template <class To, class From>
To saturated(From whole) {
  using Limits = std::numeric_limits<To>;
  if (whole >= static_cast<From>(Limits::max())) return Limits::max();
  if (whole > static_cast<From>(Limits::min())) return static_cast<To>(whole);
  return std::isnan(whole) ? 0 : Limits::min();
}

template <class From, class... Integers, class Round>
void add_rounding(Operations& operations, std::string_view stem, const Round& round) {
  operations.define(stem, conversion_types<From, From>(), [=](From a) { return round(a); });
  const auto add = [&](auto integer) {
    using To = decltype(integer);
    operations.define(stem, conversion_types<To, From>(), [=](From a) { return saturated<To>(round(a)); });
  };
  (add(Integers()), ...);
}

template <class From, class... Integers>
void add_roundings(Operations& operations) {
  add_rounding<From, Integers...>(operations, "cvt.rni", [](From a) { return std::nearbyint(a); });
  add_rounding<From, Integers...>(operations, "cvt.rzi", [](From a) { return std::trunc(a); });
  add_rounding<From, Integers...>(operations, "cvt.rmi", [](From a) { return std::floor(a); });
  add_rounding<From, Integers...>(operations, "cvt.rpi", [](From a) { return std::ceil(a); });
}

}  // namespace

void add_conversions(Operations& operations) {
  add_conversions_from<std::uint8_t>(operations);
  add_conversions_from<std::int8_t>(operations);
  add_conversions_from<std::uint16_t>(operations);
  add_conversions_from<std::int16_t>(operations);
  add_conversions_from<std::uint32_t>(operations);
  add_conversions_from<std::int32_t>(operations);
  add_conversions_from<std::uint64_t>(operations);
  add_conversions_from<std::int64_t>(operations);
  add_roundings<float, std::uint16_t, std::int16_t, std::uint32_t, std::int32_t, std::uint64_t, std::int64_t>(
      operations);
  add_roundings<double, std::int32_t, std::int64_t>(operations);
  operations.define("cvt", ".f32.f64", [](double a) { return static_cast<float>(a); });
  operations.define("cvt", ".f64.f32", [](float a) { return double{a}; });
  operations.define("cvt.sat", ".f32.f32", [](float a) { return a > 1 ? 1 : a > 0 ? a : 0; });
}

}  // namespace truetrack::ptx
