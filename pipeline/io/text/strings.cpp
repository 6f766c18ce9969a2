#include "pipeline/io/text/strings.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace truetrack::pipeline {
namespace {

constexpr long double kLargestScaled = 4.6e18L;

template <class Real>
std::optional<Real> parse_real(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  if (text.empty()) return std::nullopt;
  Real value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace

std::string_view trim(std::string_view text) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

bool starts_with(std::string_view text, std::string_view prefix) {
  return text.substr(0, prefix.size()) == prefix;
}

bool ends_with(std::string_view text, std::string_view suffix) {
  return text.size() >= suffix.size() && text.substr(text.size() - suffix.size()) == suffix;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> parts;
  for (auto begin = text.find_first_not_of(separators); begin != std::string_view::npos;) {
    const auto end = text.find_first_of(separators, begin);
    parts.push_back(text.substr(begin, end - begin));
    begin = text.find_first_not_of(separators, end);
  }
  return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string joined;
  for (std::size_t i = 0; i < parts.size(); ++i) joined.append(i == 0 ? "" : separator).append(parts[i]);
  return joined;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kLength = 60;
  return fmt::format("\"{}{}\"", text.substr(0, kLength), text.size() > kLength ? "..." : "");
}

std::optional<double> parse_number(std::string_view text) { return parse_real<double>(text); }

std::optional<std::int64_t> parse_scaled(std::string_view text, std::int64_t unit) {
  const auto value = parse_real<long double>(text);
  if (!value || std::abs(*value * unit) > kLargestScaled) return std::nullopt;
  return std::llround(*value * unit);
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  const auto value = parse_real<long double>(text);
  if (!value || std::abs(*value) > kLargestScaled || *value != std::floor(*value)) return std::nullopt;
  return static_cast<std::int64_t>(*value);
}

std::string format_seconds(std::int64_t nanoseconds) {
  return fmt::format("{}{}.{:09}", nanoseconds < 0 ? "-" : "", std::abs(nanoseconds / kSecondNs),
                     std::abs(nanoseconds % kSecondNs));
}

}  // namespace truetrack::pipeline
