#pragma once

// The outline of a PTX file. All names and bodies are views of its text.

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "tests/cuda/ptx/region.h"
#include "tests/cuda/ptx/scanner.h"

namespace truetrack::ptx {

struct Variable {
  std::string_view name;
  Space space = Space::kGeneric;
  std::size_t bytes = 0;
  std::vector<std::uint8_t> initial;  ///< The first bytes of a table. The others are zero.
  bool per_thread = false;
};

struct Function {
  std::vector<Variable> results;
  std::vector<Variable> parameters;
  unsigned max_threads = 1024;
  std::string_view body;
};

struct Module {
  explicit Module(std::string_view text);

  std::map<std::string_view, Function> functions;
  std::map<std::string_view, Variable> variables;
};

/// The space that a word such as `.shared` names.
std::optional<Space> space_named(std::string_view word);

/// Reads a declaration from its space to the end of its initial values.
Variable read_variable(Scanner& scanner);

/// The bits of an integer, or of a float such as `0f3F800000`.
std::uint64_t literal(std::string_view word);

}  // namespace truetrack::ptx
