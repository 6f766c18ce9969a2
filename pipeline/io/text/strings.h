#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace truetrack::pipeline {

constexpr std::int64_t kSecondNs = 1'000'000'000;

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
bool starts_with(std::string_view text, std::string_view prefix);
bool ends_with(std::string_view text, std::string_view suffix);
inline bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}
inline bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The parts between runs of any of `separators`.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
std::string join(const std::vector<std::string>& parts, std::string_view separator = ", ");

/// A piece of the input, shortened and in quotes, for a message.
std::string excerpt(std::string_view text);

/// The whole of `text` as a finite number, whatever the locale.
std::optional<double> parse_number(std::string_view text);

/// The whole of `text` times `unit`, to the nearest integer. It keeps all 19 digits of a Unix time in
/// nanoseconds, and refuses a value so large that the difference of two could overflow.
std::optional<std::int64_t> parse_scaled(std::string_view text, std::int64_t unit);

/// Like `parse_scaled(text, 1)`, but refuses a fraction.
std::optional<std::int64_t> parse_integer(std::string_view text);

/// Seconds with nine decimals.
std::string format_seconds(std::int64_t nanoseconds);

}  // namespace truetrack::pipeline
