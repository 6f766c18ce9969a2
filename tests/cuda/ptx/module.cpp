#include "tests/cuda/ptx/module.h"

#include <cstdlib>

namespace truetrack::ptx {
namespace {

std::vector<Variable> read_parameters(Scanner& scanner) {
  std::vector<Variable> parameters;
  if (!scanner.accept("(")) return parameters;
  while (!scanner.accept(")")) {
    parameters.push_back(read_variable(scanner));
    scanner.accept(",");
  }
  return parameters;
}

void read_function(Scanner& scanner, Module& module) {
  Function function;
  function.results = read_parameters(scanner);
  const std::string_view name = scanner.take();
  function.parameters = read_parameters(scanner);
  while (scanner.peek() != "{") {
    const std::string_view word = scanner.take();
    if (word == ";") return;  // It is defined further down, or elsewhere.
    if (word != ".maxntid") continue;
    function.max_threads = literal(scanner.take());
    while (scanner.accept(",")) function.max_threads *= literal(scanner.take());
  }
  function.body = scanner.take_braces();
  module.functions[name] = std::move(function);
}

}  // namespace

Module::Module(std::string_view text) {
  Scanner scanner(text);
  while (!scanner.at_end()) {
    if (scanner.accept(".entry") || scanner.accept(".func")) {
      read_function(scanner, *this);
    } else if (space_named(scanner.peek())) {
      const Variable variable = read_variable(scanner);
      variables[variable.name] = variable;
    } else {
      scanner.take();
    }
  }
}

std::optional<Space> space_named(std::string_view word) {
  if (word == ".global") return Space::kGlobal;
  if (word == ".shared") return Space::kShared;
  if (word == ".local") return Space::kLocal;
  if (word == ".param") return Space::kParameter;
  if (word == ".const") return Space::kConstant;
  return std::nullopt;
}

Variable read_variable(Scanner& scanner) {
  Variable variable;
  variable.space = space_named(scanner.take()).value();
  std::size_t element_bytes = 0;
  while (scanner.peek()[0] == '.') {
    const std::string_view word = scanner.take();
    if (word == ".align") {
      scanner.take();
    } else if (word.size() > 2 && std::isdigit(word[2]) != 0) {
      element_bytes = literal(word.substr(2)) / 8;
    }
  }
  variable.name = scanner.take();
  variable.bytes = element_bytes;
  while (scanner.accept("[")) {
    variable.bytes *= scanner.peek() == "]" ? 0 : literal(scanner.take());
    scanner.expect("]");
  }
  if (!scanner.accept("=")) return variable;
  while (scanner.peek() != ";") {
    const std::string_view word = scanner.take();
    if (word == "{" || word == "," || word == "}") continue;
    const std::uint64_t bits = literal(word);
    for (std::size_t i = 0; i < element_bytes; ++i) variable.initial.push_back(bits >> 8 * i);
  }
  return variable;
}

std::uint64_t literal(std::string_view word) {
  const std::string text(word);
  const bool is_float = text[0] == '0' && (std::tolower(text[1]) == 'f' || std::tolower(text[1]) == 'd');
  char* end = nullptr;
  const std::uint64_t bits = std::strtoull(&text[is_float ? 2 : 0], &end, is_float ? 16 : 0);
  if (*end != '\0' && *end != 'U') throw Fault("`" + text + "` is neither a number nor a known name");
  return bits;
}

}  // namespace truetrack::ptx
