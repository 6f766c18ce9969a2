// Integer arithmetic, bits and predicates.

#include "tests/cuda/ptx/operations.h"

namespace truetrack::ptx {
namespace {

using std::uint32_t;
using std::uint64_t;

/// Twice as wide, with the same sign.
template <class T>
using Twice = std::conditional_t<
    std::is_signed_v<T>,
    std::conditional_t<sizeof(T) == 2, std::int32_t,
                       std::conditional_t<sizeof(T) == 4, std::int64_t, __int128_t>>,
    std::conditional_t<sizeof(T) == 2, uint32_t, std::conditional_t<sizeof(T) == 4, uint64_t, __uint128_t>>>;

/// Those that do not depend on the sign. `T` is unsigned, so that they wrap.
template <class T>
void add_wrapping(Operations& operations) {
  constexpr std::string_view kName = kBitType<T>;
  operations.define("add", kName, [](T a, T b) -> T { return a + b; });
  operations.define("sub", kName, [](T a, T b) -> T { return a - b; });
  operations.define("neg", kName, [](T a) -> T { return 0U - a; });
  operations.define("mul.lo", kName, [](T a, T b) -> T { return 1U * a * b; });
  operations.define("mad.lo", kName, [](T a, T b, T c) -> T { return 1U * a * b + c; });
  operations.define("abs", kName, [](T a) -> T { return a >> (kBits<T> - 1) != 0 ? 0U - a : a; });
  operations.define(
      "and", kName, [](T a, T b) -> T { return a & b; }, Dependence::kAnd);
  operations.define(
      "or", kName, [](T a, T b) -> T { return a | b; }, Dependence::kPacked);
  operations.define("xor", kName, [](T a, T b) -> T { return a ^ b; });
  operations.define("not", kName, [](T a) -> T { return ~a; });
  operations.define("cnot", kName, [](T a) -> T { return a == 0; });
  operations.define(
      "shl", kName, [](T a, uint32_t n) -> T { return n < kBits<T> ? 1U * a << n % kBits<T> : 0; },
      Dependence::kCopied);
  operations.define(
      "shr", kName, [](T a, uint32_t n) -> T { return n < kBits<T> ? a >> n % kBits<T> : 0; },
      Dependence::kCopied);
  operations.define("setp.eq", kName, [](T a, T b) -> Predicate { return a == b; });
  operations.define("setp.ne", kName, [](T a, T b) -> Predicate { return a != b; });
}

template <class T>
void add_ordered(Operations& operations) {
  using Unsigned = std::make_unsigned_t<T>;
  constexpr std::string_view kName = kType<T>;
  operations.define("min", kName, [](T a, T b) -> T { return a < b ? a : b; });
  operations.define("max", kName, [](T a, T b) -> T { return a > b ? a : b; });
  operations.define("setp.lt", kName, [](T a, T b) -> Predicate { return a < b; });
  operations.define("setp.le", kName, [](T a, T b) -> Predicate { return a <= b; });
  operations.define("setp.gt", kName, [](T a, T b) -> Predicate { return a > b; });
  operations.define("setp.ge", kName, [](T a, T b) -> Predicate { return a >= b; });
  operations.define("mul.hi", kName, [](T a, T b) -> T { return Twice<T>{a} * b >> kBits<T>; });
  // A GPU does not trap on these, and idle lanes hold anything.
  operations.define("div", kName, [](T a, T b) -> T {
    return b == 0 ? ~T{0} : std::is_signed_v<T> && b == T(-1) ? T(0U - Unsigned(a)) : a / b;
  });
  operations.define("rem", kName, [](T a, T b) -> T {
    return b == 0 ? a : std::is_signed_v<T> && b == T(-1) ? 0 : a % b;
  });
  if constexpr (std::is_signed_v<T>) {
    operations.define(
        "shr", kName, [](T a, uint32_t n) -> T { return a >> (n < kBits<T> ? n : kBits<T> - 1); },
        Dependence::kCopied);
  }
  if constexpr (sizeof(T) < 8) {
    using Sum = Twice<Unsigned>;
    operations.define("mul.wide", kName, [](T a, T b) -> Twice<T> { return Twice<T>{a} * b; });
    operations.define("mad.wide", kName, [](T a, T b, Sum c) -> Sum { return Sum(Twice<T>{a} * b) + c; });
    operations.define("mad.hi", kName, [](T a, T b, Unsigned c) -> Unsigned {
      return Unsigned(Twice<T>{a} * b >> kBits<T>) + c;
    });
    operations.define("sad", kName, [](T a, T b, Unsigned c) -> Unsigned {
      return c + (a < b ? Unsigned(b) - Unsigned(a) : Unsigned(a) - Unsigned(b));
    });
  }
}

/// The lowest `count` bits.
template <class T>
T low_bits(uint32_t count) {
  return count < kBits<T> ? (T{1} << count % kBits<T>)-1 : ~T{0};
}

template <class T>
uint32_t leading_zeros(T a) {
  return a == 0 ? kBits<T> : __builtin_clzll(a) - (64 - kBits<T>);
}

template <class T>
void add_bit_fields(Operations& operations) {
  using Signed = std::make_signed_t<T>;
  constexpr uint32_t kTop = kBits<T> - 1;
  operations.define("popc", kBitType<T>, [](T a) -> uint32_t { return __builtin_popcountll(a); });
  operations.define("clz", kBitType<T>, [](T a) { return leading_zeros(a); });
  operations.define("bfind", kType<T>, [](T a) { return kTop - leading_zeros(a); });
  operations.define("bfind", kType<Signed>,
                    [](T a) { return kTop - leading_zeros<T>(Signed(a) < 0 ? ~a : a); });
  operations.define("bfind.shiftamt", kType<T>, [](T a) { return a == 0 ? ~0U : leading_zeros(a); });
  operations.define("brev", kBitType<T>, [](T a) -> T {
    uint64_t bits = __builtin_bswap64(a);
    bits = (bits >> 4U & 0x0F0F0F0F0F0F0F0FU) | (bits & 0x0F0F0F0F0F0F0F0FU) << 4U;
    bits = (bits >> 2U & 0x3333333333333333U) | (bits & 0x3333333333333333U) << 2U;
    bits = (bits >> 1U & 0x5555555555555555U) | (bits & 0x5555555555555555U) << 1U;
    return bits >> (64 - kBits<T>);
  });
  operations.define(
      "bfe", kType<T>,
      [](T a, std::uint8_t start, std::uint8_t length) -> T {
        return start > kTop ? 0 : a >> start % kBits<T> & low_bits<T>(length);
      },
      Dependence::kCopied);
  operations.define(
      "bfe", kType<Signed>,
      [](Signed a, std::uint8_t start, std::uint8_t length) -> Signed {
        const uint32_t spare = length < kBits<T> ? kBits<T> - length : 0;
        const T field = a >> (start < kTop ? start : kTop);
        return length == 0 ? 0 : Signed(field << spare % kBits<T>) >> spare % kBits<T>;
      },
      Dependence::kCopied);
  operations.define(
      "bfi", kBitType<T>,
      [](T field, T base, std::uint8_t start, std::uint8_t length) -> T {
        const T place = start > kTop ? 0 : low_bits<T>(length) << start % kBits<T>;
        return (base & ~place) | (field << start % kBits<T> & place);
      },
      Dependence::kPacked);
}

void add_word_operations(Operations& operations) {
  const auto joined = [](uint32_t low, uint32_t high) { return uint64_t{high} << 32U | low; };
  operations.define(
      "shf.l.wrap", ".b32",
      [=](uint32_t a, uint32_t b, uint32_t n) -> uint32_t { return joined(a, b) << n % 32 >> 32U; },
      Dependence::kPacked);
  operations.define(
      "shf.r.wrap", ".b32",
      [=](uint32_t a, uint32_t b, uint32_t n) -> uint32_t { return joined(a, b) >> n % 32; },
      Dependence::kPacked);
  operations.define(
      "shf.l.clamp", ".b32",
      [=](uint32_t a, uint32_t b, uint32_t n) -> uint32_t {
        return joined(a, b) << (n < 32 ? n : 32) >> 32U;
      },
      Dependence::kPacked);
  operations.define(
      "shf.r.clamp", ".b32",
      [=](uint32_t a, uint32_t b, uint32_t n) -> uint32_t { return joined(a, b) >> (n < 32 ? n : 32); },
      Dependence::kPacked);
  operations.define("lop3", ".b32", [](uint32_t a, uint32_t b, uint32_t c, uint32_t table) {
    uint32_t result = 0;
    for (uint32_t row = 0; row < 8; ++row) {
      const uint32_t term =
          ((row & 4U) != 0 ? a : ~a) & ((row & 2U) != 0 ? b : ~b) & ((row & 1U) != 0 ? c : ~c);
      result |= (table >> row & 1U) != 0 ? term : 0;
    }
    return result;
  });
  operations.define("mul24.lo", ".u32",
                    [](uint32_t a, uint32_t b) { return (a & 0xFFFFFFU) * (b & 0xFFFFFFU); });
  operations.define("mul24.lo", ".s32", [](uint32_t a, uint32_t b) {
    return uint32_t(std::int32_t(a << 8U) >> 8) * uint32_t(std::int32_t(b << 8U) >> 8);
  });
}

void add_predicate_operations(Operations& operations) {
  using P = Predicate;
  operations.define("mov", ".pred", [](P a) -> P { return a != 0; });
  operations.define("not", ".pred", [](P a) -> P { return a == 0; });
  operations.define(
      "and", ".pred", [](P a, P b) -> P { return (a != 0) & (b != 0); }, Dependence::kAnd);
  operations.define(
      "or", ".pred", [](P a, P b) -> P { return (a | b) != 0; }, Dependence::kOr);
  operations.define("xor", ".pred", [](P a, P b) -> P { return (a != 0) != (b != 0); });
}

template <class T>
void add_of_width(Operations& operations) {
  add_wrapping<T>(operations);
  add_ordered<T>(operations);
  add_ordered<std::make_signed_t<T>>(operations);
  if constexpr (sizeof(T) >= 4) add_bit_fields<T>(operations);
}

}  // namespace

void add_integer_operations(Operations& operations) {
  add_of_width<std::uint16_t>(operations);
  add_of_width<uint32_t>(operations);
  add_of_width<uint64_t>(operations);
  add_word_operations(operations);
  add_predicate_operations(operations);
}

}  // namespace truetrack::ptx
