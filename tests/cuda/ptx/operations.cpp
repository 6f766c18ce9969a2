#include "tests/cuda/ptx/operations.h"

#include <algorithm>

namespace truetrack::ptx {
namespace {

/// Approximate results are rounded exactly here, and subnormal ones are not flushed to zero.
constexpr std::array<std::string_view, 22> kIdleModifiers{
    ".rn", ".approx", ".full", ".ftz", ".uni", ".sync", ".aligned", ".to", ".cta", ".gpu", ".sys",
    ".gl", ".sc",     ".weak", ".ca",  ".cg",  ".cs",   ".lu",      ".cv", ".wb",  ".wt",  ".acq_rel"};
constexpr std::array<std::string_view, 4> kVolatileModifiers{".volatile", ".relaxed", ".acquire", ".release"};

template <std::size_t N>
bool is_among(const std::array<std::string_view, N>& words, std::string_view word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

Operations make_operations() {
  Operations operations;
  add_accesses(operations);
  add_collectives(operations);
  add_conversions(operations);
  add_floating_operations(operations);
  add_integer_operations(operations);
  add_packed_operations(operations);
  operations.add("bra", "", {nullptr, 0, 0, {}, Flow::kBranch});
  operations.add("exit", "", {nullptr, 0, 0, {}, Flow::kExit});
  operations.add("trap", "", {[](const Instruction&, Warp&, Mask) { throw Fault("the kernel traps"); }});
  return operations;
}

}  // namespace

void Operations::add(std::string_view stem, std::string_view type, std::string_view second_type,
                     const Operation& operation) {
  by_name_[std::string(stem).append(type).append(second_type)] = operation;
}

const Operation* Operations::find(const std::string& name) const {
  const auto found = by_name_.find(name);
  return found == by_name_.end() ? nullptr : &found->second;
}

bool look_up(std::string_view opcode, Instruction& instruction) {
  static const Operations operations = make_operations();
  std::string name;
  while (!opcode.empty()) {
    const std::string_view part = opcode.substr(0, opcode.find('.', 1));
    opcode.remove_prefix(part.size());
    if (const std::optional<Space> space = space_named(part)) {
      instruction.space = *space;
    } else if (part == ".nc") {
      instruction.non_coherent = true;
    } else if (is_among(kVolatileModifiers, part)) {
      instruction.is_volatile = true;
    } else if (!is_among(kIdleModifiers, part) && part.substr(0, 2) != ".L") {  // .L1:: and .L2:: are hints.
      name += part;
    }
  }
  const Operation* operation = operations.find(name);
  const std::size_t type = name.rfind('.') + 1;
  if (operation == nullptr && type > 0 && (name[type] == 's' || name[type] == 'u')) {
    name[type] = 'b';
    operation = operations.find(name);
  }
  if (operation != nullptr) static_cast<Operation&>(instruction) = *operation;
  return operation != nullptr;
}

}  // namespace truetrack::ptx
