#pragma once

// A kernel, decoded once so that running it takes no parsing and no lookups by name.

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "tests/cuda/ptx/lanes.h"
#include "tests/cuda/ptx/module.h"

namespace truetrack::ptx {

struct Instruction;
class Warp;

/// Executes an instruction in some lanes of a warp.
using Handler = void (*)(const Instruction&, Warp&, Mask);

enum class Flow : std::uint8_t {
  kNext,
  kCollective,  ///< Waits for the lanes that its last operand names.
  kBarrier,     ///< Waits for the block.
  kBranch,
  kExit,
};

/// How a result depends on sources that come from unwritten memory. Compilers copy the padding of structs
/// and load ahead of conditions, so such a value is a fault only where it matters.
enum class Dependence : std::uint8_t {
  kComputed,  ///< Undefined if any source is.
  kCopied,    ///< The same, but it may be mere padding on its way.
  kPacked,    ///< Undefined if both of the first two sources are.
  kAnd,       ///< Defined if one source is a defined zero.
  kOr,        ///< Defined if one predicate is defined and holds.
  kSelected,
};

struct Operation {
  Handler execute = nullptr;
  std::uint8_t operand_count = 0;
  std::uint8_t result_count = 0;  ///< The results are the first operands.
  Dependence dependence = Dependence::kComputed;
  Flow flow = Flow::kNext;
};

/// The index of a register in a warp's file. Literals and addresses of variables have registers too.
using Slot = std::uint32_t;
constexpr Slot kUnguarded = ~Slot{0};

struct Instruction : Operation {
  std::array<Slot, 6> operands{};
  Slot guard = kUnguarded;
  std::int32_t offset = 0;  ///< From the address in a register; or the target of a branch.
  bool guard_negated = false;

  // For accesses to memory.
  Space space = Space::kGeneric;
  bool wide_address = false;
  bool wide_result = false;
  bool non_coherent = false;  ///< It reads what no thread of the launch changes.
  bool is_volatile = false;
  bool stores_computed = false;
};

struct Program {
  struct Constant {
    Slot slot;
    std::uint64_t bits;
  };
  struct Special {
    Slot slot;
    int index;  ///< In kSpecialRegisters.
  };

  std::vector<Instruction> code;
  std::vector<std::string_view> text;  ///< Of each instruction.
  std::vector<Variable> variables;     ///< The kernel's parameters come first.
  std::size_t parameter_count = 0;
  unsigned max_threads = 0;
  Slot slot_count = 0;
  std::vector<Constant> constants;
  std::vector<Special> specials;
};

constexpr std::array<std::string_view, 19> kSpecialRegisters{
    "%tid.x",       "%tid.y",       "%tid.z",       "%ntid.x",      "%ntid.y",     "%ntid.z", "%ctaid.x",
    "%ctaid.y",     "%ctaid.z",     "%nctaid.x",    "%nctaid.y",    "%nctaid.z",   "%laneid", "%warpid",
    "%lanemask_eq", "%lanemask_lt", "%lanemask_le", "%lanemask_gt", "%lanemask_ge"};

/// The variables of all spaces lie this far apart, below any address of the host's. So an address means the
/// same in every space, and an overrun reaches no other variable.
constexpr std::uint64_t kVariablePitch = std::uint64_t{1} << 18U;
constexpr std::uint64_t address_of_variable(std::size_t index) { return (index + 1) * kVariablePitch; }

/// Inlines every call. Throws a Fault that names the first instruction that it does not know.
Program decode(const Module& module, std::string_view kernel);

}  // namespace truetrack::ptx
