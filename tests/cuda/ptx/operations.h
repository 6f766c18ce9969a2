#pragma once

// The table of opcodes. To add one, call `define` in the file of its family.

#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "tests/cuda/ptx/warp.h"

namespace truetrack::ptx {

/// Sets the instruction's operation, and what the opcode says about memory. False if it is unknown.
///
/// The table's names lack the space and the modifiers that change nothing here, such as `.rn` and `.sync`.
/// An operation on `.bN` also serves for `.sN` and `.uN`, unless those have their own.
bool look_up(std::string_view opcode, Instruction& instruction);

class Operations {
 public:
  /// The name is `stem`, followed by the types.
  void add(std::string_view stem, std::string_view type, std::string_view second_type,
           const Operation& operation);
  void add(std::string_view stem, std::string_view type, const Operation& operation) {
    add(stem, type, "", operation);
  }

  /// An operation that works lane by lane, as the lambda `function` does on one.
  template <class Function>
  void define(std::string_view stem, std::string_view type, const Function& function,
              Dependence dependence = Dependence::kComputed) {
    add(stem, type, lanewise(function, &Function::operator(), dependence));
  }

  [[nodiscard]] const Operation* find(const std::string& name) const;

 private:
  template <class Function, class Result, class... Sources>
  static Operation lanewise(const Function& given, Result (Function::* /*call*/)(Sources...) const,
                            Dependence dependence) {
    static const Function function = given;
    const Handler execute = [](const Instruction& instruction, Warp& warp, Mask active) {
      apply<Result, Sources...>(function, instruction, warp, active, std::index_sequence_for<Sources...>());
    };
    return {execute, 1 + sizeof...(Sources), 1, dependence};
  }

  template <class Result, class... Sources, class Function, std::size_t... I>
  static void apply(const Function& function, const Instruction& instruction, Warp& warp, Mask active,
                    std::index_sequence<I...> /*indices*/) {
    const Register* const sources[]{warp.source(instruction.operands[I + 1])...};
    Mask undefined = (warp.undefined(instruction.operands[I + 1]) | ...);
    if (undefined != 0) undefined = warp.undefined_result(instruction, undefined);
    Register* const result = warp.open_result(instruction.operands[0], active);
#pragma omp simd
    for (int lane = 0; lane < kLanes; ++lane)
      write_lane<Result>(result, lane, function(read_lane<Sources>(sources[I], lane)...));
    warp.close_result(instruction.operands[0], kRegistersFor<Result>, active, undefined);
  }

  std::unordered_map<std::string, Operation> by_name_;
};

template <class T>
constexpr int kBits = 8 * sizeof(T);

/// PTX's name for a type, such as `.s32`.
template <class T>
constexpr std::string_view kType = std::array<std::array<const char*, 4>, 3>{
    {{".u8", ".u16", ".u32", ".u64"},
     {".s8", ".s16", ".s32", ".s64"},
     {"", "", ".f32",
      ".f64"}}}[std::is_floating_point_v<T> ? 2 : std::is_signed_v<T>][__builtin_ctz(sizeof(T))];
template <class T>
constexpr std::string_view kBitType = std::array{".b8", ".b16", ".b32", ".b64"}[__builtin_ctz(sizeof(T))];

using Predicate = std::uint32_t;

/// The lanes for which `test(lane)` holds.
template <class Test>
Mask lanes_where(const Test& test) {
  Mask lanes = 0;
#pragma omp simd reduction(| : lanes)
  for (int lane = 0; lane < kLanes; ++lane) lanes |= static_cast<Mask>(test(lane)) << lane;
  return lanes;
}

void add_accesses(Operations& operations);
void add_collectives(Operations& operations);
void add_conversions(Operations& operations);
void add_floating_operations(Operations& operations);
void add_integer_operations(Operations& operations);
void add_packed_operations(Operations& operations);

}  // namespace truetrack::ptx
