// Moves, and operations on the bytes and halves that a word holds.

#include "tests/cuda/ptx/operations.h"

namespace truetrack::ptx {
namespace {

using std::uint16_t;
using std::uint32_t;
using std::uint64_t;

template <class T>
void add_moves(Operations& operations, std::string_view type) {
  operations.define(
      "mov", type, [](T a) { return a; }, Dependence::kCopied);
  operations.define(
      "selp", type, [](T a, T b, Predicate p) { return p != 0 ? a : b; }, Dependence::kSelected);
}

template <class Whole, class Part>
void unpack(const Instruction& instruction, Warp& warp, Mask active) {
  constexpr int kParts = kBits<Whole> / kBits<Part>;
  const Slot whole = instruction.operands[kParts];
  for (int part = 0; part < kParts; ++part) {
    Register values;
    for (int lane = 0; lane < kLanes; ++lane)
      values[lane] = static_cast<Part>(read_lane<Whole>(warp.source(whole), lane) >> part * kBits<Part>);
    warp.set(instruction.operands[part], &values, 1, active, warp.undefined(whole));
  }
}

/// One of the bytes or halves of a word, extended by its sign if `Word` has one.
template <class Word, int Bits>
uint32_t part_of(uint32_t word, int index) {
  return static_cast<Word>(word << (32 - Bits * (index + 1))) >> (32 - Bits);
}

template <class A, class B>
void add_dot_products(Operations& operations) {
  const std::string types = std::string(kType<A>).append(kType<B>);
  operations.define("dp4a", types, [](uint32_t a, uint32_t b, uint32_t c) {
    return c + part_of<A, 8>(a, 0) * part_of<B, 8>(b, 0) + part_of<A, 8>(a, 1) * part_of<B, 8>(b, 1) +
           part_of<A, 8>(a, 2) * part_of<B, 8>(b, 2) + part_of<A, 8>(a, 3) * part_of<B, 8>(b, 3);
  });
  operations.define("dp2a.lo", types, [](uint32_t a, uint32_t b, uint32_t c) {
    return c + part_of<A, 16>(a, 0) * part_of<B, 8>(b, 0) + part_of<A, 16>(a, 1) * part_of<B, 8>(b, 1);
  });
  operations.define("dp2a.hi", types, [](uint32_t a, uint32_t b, uint32_t c) {
    return c + part_of<A, 16>(a, 0) * part_of<B, 8>(b, 2) + part_of<A, 16>(a, 1) * part_of<B, 8>(b, 3);
  });
}

/// The byte of `b` and `a` that a selector's low three bits name; or its sign, if the fourth is set.
uint32_t permuted_byte(uint32_t a, uint32_t b, uint32_t selector) {
  const uint32_t byte = ((selector & 4U) != 0 ? b : a) >> 8 * (selector & 3U) & 0xFFU;
  return (selector & 8U) != 0 ? (byte >> 7U) * 0xFFU : byte;
}

uint32_t byte_distance(uint32_t a, uint32_t b, int index) {
  const uint32_t x = part_of<uint32_t, 8>(a, index);
  const uint32_t y = part_of<uint32_t, 8>(b, index);
  return x < y ? y - x : x - y;
}

}  // namespace

void add_packed_operations(Operations& operations) {
  for (const char* type : {".b16", ".b32", ".f32"}) add_moves<uint32_t>(operations, type);
  for (const char* type : {".b64", ".f64"}) add_moves<uint64_t>(operations, type);
  operations.add("cvta", ".b64", *operations.find("mov.b64"));

  operations.define(
      "mov.pack2", ".b32", [](uint16_t a, uint16_t b) { return uint32_t{b} << 16U | a; },
      Dependence::kPacked);
  operations.define(
      "mov.pack2", ".b64", [](uint32_t a, uint32_t b) { return uint64_t{b} << 32U | a; },
      Dependence::kPacked);
  operations.define(
      "mov.pack4", ".b64",
      [](uint16_t a, uint16_t b, uint16_t c, uint16_t d) {
        return uint64_t{d} << 48U | uint64_t{c} << 32U | uint64_t{b} << 16U | a;
      },
      Dependence::kPacked);
  operations.add("mov.unpack2", ".b32", {unpack<uint32_t, uint16_t>, 3, 2, Dependence::kCopied});
  operations.add("mov.unpack2", ".b64", {unpack<uint64_t, uint32_t>, 3, 2, Dependence::kCopied});
  operations.add("mov.unpack4", ".b64", {unpack<uint64_t, uint16_t>, 5, 4, Dependence::kCopied});

  operations.define(
      "prmt", ".b32",
      [](uint32_t a, uint32_t b, uint32_t c) {
        return permuted_byte(a, b, c) | permuted_byte(a, b, c >> 4U) << 8U |
               permuted_byte(a, b, c >> 8U) << 16U | permuted_byte(a, b, c >> 12U) << 24U;
      },
      Dependence::kPacked);
  operations.define("vabsdiff4", ".u32.u32.u32", [](uint32_t a, uint32_t b, uint32_t /*unmasked*/) {
    return byte_distance(a, b, 0) | byte_distance(a, b, 1) << 8U | byte_distance(a, b, 2) << 16U |
           byte_distance(a, b, 3) << 24U;
  });
  operations.define("vabsdiff4", ".u32.u32.u32.add", [](uint32_t a, uint32_t b, uint32_t c) {
    return c + byte_distance(a, b, 0) + byte_distance(a, b, 1) + byte_distance(a, b, 2) +
           byte_distance(a, b, 3);
  });
  add_dot_products<uint32_t, uint32_t>(operations);
  add_dot_products<uint32_t, std::int32_t>(operations);
  add_dot_products<std::int32_t, uint32_t>(operations);
  add_dot_products<std::int32_t, std::int32_t>(operations);
}

}  // namespace truetrack::ptx
