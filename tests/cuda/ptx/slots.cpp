#include "tests/cuda/ptx/slots.h"

namespace truetrack::ptx {
namespace {

struct Lifetime {
  int block = -1;
  std::size_t last_use = 0;
  bool is_temporary = false;
  Slot slot = kUnguarded;
};

/// Calls `visit(operand, is_overwritten)`, for the sources first.
template <class Visit>
void visit_operands(Instruction& instruction, const Visit& visit) {
  const bool guarded = instruction.guard != kUnguarded;
  if (guarded) visit(instruction.guard, false);
  for (int i = instruction.operand_count - 1; i >= 0; --i)
    visit(instruction.operands[i], i < instruction.result_count && !guarded);
}

std::vector<Lifetime> find_lifetimes(std::vector<Instruction>& code, std::size_t registers) {
  std::vector<bool> is_target(code.size());
  for (const Instruction& instruction : code) {
    if (instruction.flow == Flow::kBranch) is_target[instruction.offset] = true;
  }
  std::vector<Lifetime> lifetimes(registers);
  int block = 0;
  for (std::size_t at = 0; at < code.size(); ++at) {
    if (is_target[at]) ++block;
    visit_operands(code[at], [&](Slot operand, bool is_overwritten) {
      Lifetime& lifetime = lifetimes[operand];
      lifetime.is_temporary =
          lifetime.block < 0 ? is_overwritten : lifetime.is_temporary && lifetime.block == block;
      lifetime.block = block;
      lifetime.last_use = at;
    });
  }
  return lifetimes;
}

}  // namespace

void assign_slots(Program& program, const std::vector<bool>& wide) {
  std::vector<Lifetime> lifetimes = find_lifetimes(program.code, wide.size());
  std::array<std::vector<Slot>, 2> spare;  // Narrow and wide ones.
  const auto slot_of = [&](Slot operand) {
    Lifetime& lifetime = lifetimes[operand];
    if (lifetime.slot != kUnguarded) return lifetime.slot;
    std::vector<Slot>& fitting = spare[wide[operand] ? 1 : 0];
    if (lifetime.is_temporary && !fitting.empty()) {
      lifetime.slot = fitting.back();
      fitting.pop_back();
    } else {
      lifetime.slot = program.slot_count;
      program.slot_count += wide[operand] ? 2 : 1;
    }
    return lifetime.slot;
  };

  for (std::size_t at = 0; at < program.code.size(); ++at) {
    Instruction original = program.code[at];
    visit_operands(program.code[at],
                   [&](Slot& operand, bool /*is_overwritten*/) { operand = slot_of(operand); });
    visit_operands(original, [&](Slot operand, bool /*is_overwritten*/) {
      Lifetime& lifetime = lifetimes[operand];
      if (!lifetime.is_temporary || lifetime.last_use != at) return;
      spare[wide[operand] ? 1 : 0].push_back(lifetime.slot);
      lifetime.is_temporary = false;
    });
  }
  for (Program::Constant& constant : program.constants) constant.slot = slot_of(constant.slot);
  for (Program::Special& special : program.specials) special.slot = slot_of(special.slot);
}

}  // namespace truetrack::ptx
