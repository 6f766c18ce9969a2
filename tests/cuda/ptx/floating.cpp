// Floating-point arithmetic. Each instruction rounds once.

#include <cfenv>
#include <cmath>

#include "tests/cuda/ptx/operations.h"

namespace truetrack::ptx {
namespace {

template <class T>
void add_arithmetic(Operations& operations) {
  constexpr std::string_view kName = kType<T>;
  operations.define("add", kName, [](T a, T b) { return a + b; });
  operations.define("sub", kName, [](T a, T b) { return a - b; });
  operations.define("mul", kName, [](T a, T b) { return a * b; });
  operations.define("div", kName, [](T a, T b) { return a / b; });
  operations.define("fma", kName, [](T a, T b, T c) { return std::fma(a, b, c); });
  operations.define("neg", kName, [](T a) { return -a; });
  operations.define("abs", kName, [](T a) { return std::abs(a); });
  operations.define("rcp", kName, [](T a) { return 1 / a; });
  operations.define("sqrt", kName, [](T a) { return std::sqrt(a); });
  operations.define("rsqrt", kName, [](T a) { return static_cast<T>(1 / std::sqrt(double{a})); });
  operations.define("copysign", kName, [](T sign, T size) { return std::copysign(size, sign); });
  operations.define("min", kName, [](T a, T b) { return a < b || std::isnan(b) ? a : b; });
  operations.define("max", kName, [](T a, T b) { return a > b || std::isnan(b) ? a : b; });
}

/// Those that end in `u` also hold if a value is not a number.
template <class T>
void add_comparisons(Operations& operations) {
  using P = Predicate;
  constexpr std::string_view kName = kType<T>;
  operations.define("setp.eq", kName, [](T a, T b) -> P { return a == b; });
  operations.define("setp.ne", kName, [](T a, T b) -> P { return (a < b) | (a > b); });
  operations.define("setp.lt", kName, [](T a, T b) -> P { return a < b; });
  operations.define("setp.le", kName, [](T a, T b) -> P { return a <= b; });
  operations.define("setp.gt", kName, [](T a, T b) -> P { return a > b; });
  operations.define("setp.ge", kName, [](T a, T b) -> P { return a >= b; });
  operations.define("setp.equ", kName, [](T a, T b) -> P { return !((a < b) | (a > b)); });
  operations.define("setp.neu", kName, [](T a, T b) -> P { return a != b; });
  operations.define("setp.ltu", kName, [](T a, T b) -> P { return !(a >= b); });
  operations.define("setp.leu", kName, [](T a, T b) -> P { return !(a > b); });
  operations.define("setp.gtu", kName, [](T a, T b) -> P { return !(a <= b); });
  operations.define("setp.geu", kName, [](T a, T b) -> P { return !(a < b); });
  operations.define("setp.num", kName, [](T a, T b) -> P { return !std::isunordered(a, b); });
  operations.define("setp.nan", kName, [](T a, T b) -> P { return std::isunordered(a, b); });
}

/// a · b + c, rounded in a direction. The volatile values keep the operation between the changes of mode.
[[gnu::noinline]] float directed_fma(int direction, float a, float b, float c) {
  const volatile float factor = a;
  std::fesetround(direction);
  const volatile float result = std::fma(factor, b, c);
  std::fesetround(FE_TONEAREST);
  return result;
}

template <int Direction>
void add_directed(Operations& operations, std::string_view modifiers) {
  operations.define("fma", modifiers,
                    [](float a, float b, float c) { return directed_fma(Direction, a, b, c); });
  operations.define("add", modifiers, [](float a, float b) { return directed_fma(Direction, a, 1, b); });
}

}  // namespace

void add_floating_operations(Operations& operations) {
  add_arithmetic<float>(operations);
  add_arithmetic<double>(operations);
  add_comparisons<float>(operations);
  add_comparisons<double>(operations);
  add_directed<FE_DOWNWARD>(operations, ".rm.f32");
  add_directed<FE_UPWARD>(operations, ".rp.f32");
  add_directed<FE_TOWARDZERO>(operations, ".rz.f32");
  operations.define("ex2", ".f32", [](float a) { return std::exp2(a); });
  operations.define("lg2", ".f32", [](float a) { return std::log2(a); });
  operations.define("sin", ".f32", [](float a) { return std::sin(a); });
  operations.define("cos", ".f32", [](float a) { return std::cos(a); });
}

}  // namespace truetrack::ptx
