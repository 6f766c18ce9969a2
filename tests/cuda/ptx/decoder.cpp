#include <algorithm>
#include <unordered_map>

#include "tests/cuda/ptx/operations.h"
#include "tests/cuda/ptx/program.h"
#include "tests/cuda/ptx/slots.h"

namespace truetrack::ptx {
namespace {

/// The names between a pair of braces.
struct Scope {
  std::unordered_map<std::string_view, Slot> operands;
  std::unordered_map<std::string_view, Slot> families;  ///< The first register of each, such as `%r<20>`.
  std::unordered_map<std::string_view, int> labels;
  std::unordered_map<std::string_view, std::vector<std::string_view>> jump_tables;
  std::vector<std::pair<int, std::string_view>> open_branches;
};

/// Stands for the end of a function among its labels.
constexpr std::string_view kReturn = "ret";

class Decoder {
 public:
  Decoder(const Module& module, std::string_view kernel) : module_(module), scopes_(1) {
    const Function& function = function_named(kernel);
    program_.max_threads = function.max_threads;
    program_.parameter_count = function.parameters.size();
    for (const Variable& parameter : function.parameters)
      scopes_[0].operands[parameter.name] = place(parameter);
    read_body(function);
    emit("exit", {}, {});
    mark_computed_stores();
    assign_slots(program_, wide_);
  }

  Program take() { return std::move(program_); }

 private:
  const Function& function_named(std::string_view name) const {
    const auto found = module_.functions.find(name);
    if (found == module_.functions.end()) throw Fault("the PTX does not define " + std::string(name));
    return found->second;
  }

  Slot new_registers(bool wide, std::size_t count = 1) {
    wide_.resize(wide_.size() + count, wide);
    return wide_.size() - count;
  }

  Slot constant(std::uint64_t bits) {
    const auto [entry, is_new] = constants_.try_emplace(bits, wide_.size());
    if (is_new) program_.constants.push_back({new_registers(true), bits});
    return entry->second;
  }

  /// Gives the variable an address.
  Slot place(const Variable& variable) {
    if (variable.bytes == 0 || variable.bytes > kVariablePitch / 2)
      throw Fault("the interpreter does not support the size of " + std::string(variable.name));
    program_.variables.push_back(variable);
    return constant(address_of_variable(program_.variables.size() - 1));
  }

  Slot operand_named(std::string_view name) {
    if (name == "_") return new_registers(true);
    if (name == "WARP_SZ") return constant(kLanes);
    if (name[0] == '-' || std::isdigit(name[0]) != 0) return constant(literal(name));
    const std::string_view family = name.substr(0, name.find_last_not_of("0123456789") + 1);
    for (auto scope = scopes_.rbegin(); scope != scopes_.rend(); ++scope) {
      if (const auto found = scope->operands.find(name); found != scope->operands.end()) return found->second;
      if (const auto found = scope->families.find(family); found != scope->families.end())
        return found->second + literal(name.substr(family.size()));
    }
    if (const auto found = module_.variables.find(name); found != module_.variables.end())
      return scopes_[0].operands[name] = place(found->second);
    const auto special = std::find(kSpecialRegisters.begin(), kSpecialRegisters.end(), name);
    if (special == kSpecialRegisters.end()) throw Fault("the interpreter does not know " + std::string(name));
    program_.specials.push_back(
        {new_registers(false), static_cast<int>(special - kSpecialRegisters.begin())});
    return scopes_[0].operands[name] = program_.specials.back().slot;
  }

  void read_body(const Function& function) {
    if (scopes_.size() > 200) throw Fault("the interpreter does not support recursion");
    Scanner scanner(function.body);
    const std::size_t outside = scopes_.size();
    while (!scanner.at_end()) {
      if (scanner.accept("{")) {
        scopes_.emplace_back();
      } else if (scanner.accept("}")) {
        if (scopes_.size() == outside + 1) scopes_.back().labels[kReturn] = next_index();
        close_scope();
      } else if (scanner.peek()[0] == '.') {
        read_directive(scanner);
      } else {
        read_statement(scanner);
      }
    }
  }

  void close_scope() {
    const Scope closed = std::move(scopes_.back());
    scopes_.pop_back();
    for (const auto& [index, label] : closed.open_branches) {
      if (const auto found = closed.labels.find(label); found != closed.labels.end()) {
        program_.code[index].offset = found->second;
      } else if (scopes_.size() > 1) {
        scopes_.back().open_branches.emplace_back(index, label);
      } else {
        throw Fault("the PTX has no label " + std::string(label));
      }
    }
  }

  void read_directive(Scanner& scanner) {
    if (space_named(scanner.peek())) {
      Variable variable = read_variable(scanner);
      variable.per_thread = variable.space == Space::kLocal || variable.space == Space::kParameter;
      scopes_.back().operands[variable.name] = place(variable);
    } else if (scanner.peek() == ".loc") {
      scanner.skip_past('\n');
      return;
    } else if (scanner.peek().substr(0, 4) == ".reg") {
      scanner.accept(".reg");  // Inline assembly may leave no space after it.
      const bool wide = scanner.take().find("64") != std::string_view::npos;
      do {
        const std::string_view name = scanner.take();
        const bool is_family = scanner.accept("<");
        (is_family ? scopes_.back().families : scopes_.back().operands)[name] =
            new_registers(wide, is_family ? literal(scanner.take()) : 1);
        scanner.accept(">");
      } while (scanner.accept(","));
    }
    scanner.skip_past(';');
  }

  void read_statement(Scanner& scanner) {
    const std::string_view start = scanner.rest();
    Instruction instruction;
    if (scanner.accept("@")) {
      instruction.guard_negated = scanner.accept("!");
      instruction.guard = operand_named(scanner.take());
    }
    const std::string_view word = scanner.take();
    if (scanner.accept(":")) return read_label(scanner, word);
    text_ = start.substr(0, start.find(';'));
    const std::string_view stem = word.substr(0, word.find('.'));
    if (stem == "bra" || stem == kReturn) {
      branch(instruction, stem == kReturn ? kReturn : scanner.take());
    } else if (stem == "brx" && instruction.guard == kUnguarded) {
      read_indexed_branch(scanner);
    } else if (stem == "call" && instruction.guard == kUnguarded) {
      read_call(scanner);
    } else {
      read_operands(scanner, word, instruction);
    }
    scanner.expect(";");
  }

  void read_label(Scanner& scanner, std::string_view label) {
    if (scanner.accept(".branchtargets")) {
      do scopes_.back().jump_tables[label].push_back(scanner.take());
      while (scanner.accept(","));
      scanner.expect(";");
    } else {
      scopes_.back().labels[label] = next_index();
    }
  }

  void branch(const Instruction& guarded, std::string_view label) {
    scopes_.back().open_branches.emplace_back(next_index(), label);
    emit("bra", guarded, {});
  }

  /// Becomes a chain of comparisons.
  void read_indexed_branch(Scanner& scanner) {
    const Slot index = operand_named(scanner.take());
    scanner.expect(",");
    std::uint64_t position = 0;
    for (const std::string_view label : scopes_.back().jump_tables[scanner.take()]) {
      Instruction guarded;
      guarded.guard = new_registers(false);
      emit("setp.eq.b32", {}, {guarded.guard, index, constant(position++)});
      branch(guarded, label);
    }
    emit("trap", {}, {});
  }

  /// The callee's parameters and results become other names for the caller's variables.
  void read_call(Scanner& scanner) {
    const auto read_list = [&] {
      std::vector<Slot> list;
      for (bool open = scanner.accept("("); open && !scanner.accept(")"); scanner.accept(","))
        list.push_back(operand_named(scanner.take()));
      scanner.accept(",");
      return list;
    };
    const std::vector<Slot> results = read_list();
    const Function& callee = function_named(scanner.take());
    scanner.accept(",");
    const std::vector<Slot> arguments = read_list();
    Scope& scope = scopes_.emplace_back();
    for (std::size_t i = 0; i < results.size(); ++i) scope.operands[callee.results.at(i).name] = results[i];
    for (std::size_t i = 0; i < arguments.size(); ++i)
      scope.operands[callee.parameters.at(i).name] = arguments[i];
    read_body(callee);
    close_scope();
  }

  void read_operands(Scanner& scanner, std::string_view word, Instruction instruction) {
    std::string opcode(word);
    std::vector<Slot> operands;
    for (; scanner.peek() != ";"; scanner.accept(",") || scanner.accept("|")) {
      if (scanner.accept("[")) {
        operands.push_back(operand_named(scanner.take()));
        instruction.wide_address = wide_[operands.back()];
        if (scanner.accept("+")) instruction.offset = static_cast<std::int32_t>(literal(scanner.take()));
        scanner.expect("]");
      } else if (scanner.accept("{")) {
        const std::size_t before = operands.size();
        for (; !scanner.accept("}"); scanner.accept(",")) operands.push_back(operand_named(scanner.take()));
        if (word.substr(0, 4) == "mov.")
          opcode.insert(3, (before == 0 ? ".unpack" : ".pack") + std::to_string(operands.size() - before));
      } else if (scanner.accept("!")) {
        operands.push_back(new_registers(false));
        emit("not.pred", {}, {operands.back(), operand_named(scanner.take())});
      } else {
        operands.push_back(operand_named(scanner.take()));
      }
    }
    emit(opcode, instruction, std::move(operands));
  }

  void emit(std::string_view opcode, Instruction instruction, std::vector<Slot> operands) {
    const bool known = look_up(opcode, instruction);
    // A shuffle's second result is optional.
    if (instruction.flow == Flow::kCollective && operands.size() + 1 == instruction.operand_count &&
        instruction.result_count == 2) {
      operands.insert(operands.begin() + 1, new_registers(false));
    }
    if (!known || operands.size() != instruction.operand_count) {
      throw Fault("the interpreter does not know the instruction `" + std::string(text_) +
                  "`. Add it to the table in tests/cuda/ptx/");
    }
    std::copy(operands.begin(), operands.end(), instruction.operands.begin());
    instruction.wide_result = std::all_of(operands.begin(), operands.begin() + instruction.result_count,
                                          [this](Slot result) { return wide_[result]; });
    program_.code.push_back(instruction);
    program_.text.push_back(text_);
  }

  void mark_computed_stores() {
    std::vector<bool> computed(wide_.size());
    for (const Instruction& instruction : program_.code) {
      if (instruction.result_count > 0 && instruction.dependence == Dependence::kComputed)
        computed[instruction.operands[0]] = true;
    }
    for (Instruction& instruction : program_.code) {
      instruction.stores_computed = instruction.result_count == 0 && instruction.operand_count > 1;
      for (int i = 1; i < instruction.operand_count; ++i)
        instruction.stores_computed = instruction.stores_computed && computed[instruction.operands[i]];
    }
  }

  [[nodiscard]] int next_index() const { return static_cast<int>(program_.code.size()); }

  const Module& module_;
  Program program_;
  std::vector<Scope> scopes_;
  std::vector<bool> wide_;  ///< Of each register.
  std::unordered_map<std::uint64_t, Slot> constants_;
  std::string_view text_;  ///< Of the statement at hand.
};

}  // namespace

Program decode(const Module& module, std::string_view kernel) { return Decoder(module, kernel).take(); }

}  // namespace truetrack::ptx
