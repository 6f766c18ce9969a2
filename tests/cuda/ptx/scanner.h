#pragma once

#include <algorithm>
#include <cctype>
#include <string>
#include <string_view>

#include "tests/cuda/ptx/fault.h"

namespace truetrack::ptx {

/// Splits PTX without comments into words, such as `ld.global.f32`, `%r1` or `-4`, and single marks.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) { advance(0); }

  [[nodiscard]] bool at_end() const { return rest_.empty(); }
  [[nodiscard]] std::string_view peek() const { return rest_.substr(0, length_); }
  [[nodiscard]] std::string_view rest() const { return rest_; }

  std::string_view take() {
    if (at_end()) throw Fault("the PTX ends too early");
    const std::string_view word = peek();
    advance(length_);
    return word;
  }

  /// Takes the next word if it is this one.
  bool accept(std::string_view word) {
    const bool found = peek() == word;
    if (found) take();
    return found;
  }

  void expect(std::string_view word) {
    if (!accept(word))
      throw Fault("expected `" + std::string(word) + "` at `" + std::string(rest_.substr(0, 60)) + "`");
  }

  void skip_past(char mark) { advance(std::min(rest_.find(mark), rest_.size() - 1) + 1); }

  /// Takes a `{`, its `}` and all between them.
  std::string_view take_braces() {
    std::size_t end = 0;
    for (int depth = 0; end < rest_.size() && (end == 0 || depth > 0); ++end)
      depth += rest_[end] == '{' ? 1 : rest_[end] == '}' ? -1 : 0;
    const std::string_view text = rest_.substr(0, end);
    advance(end);
    return text;
  }

 private:
  static bool is_in_word(char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '.' || c == '%' || c == '$' || c == '-';
  }

  void advance(std::size_t count) {
    while (count < rest_.size() && std::isspace(rest_[count]) != 0) ++count;
    rest_.remove_prefix(count);
    length_ = 0;
    while (length_ < rest_.size()) {
      if (is_in_word(rest_[length_])) {
        ++length_;
      } else if (rest_[length_] == ':' && rest_.substr(length_, 2) == "::") {
        length_ += 2;
      } else {
        break;
      }
    }
    length_ = std::max<std::size_t>(length_, 1);
  }

  std::string_view rest_;
  std::size_t length_ = 0;  ///< Of the word with which `rest_` starts.
};

}  // namespace truetrack::ptx
