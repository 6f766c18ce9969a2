#include "pipeline/io/layouts/name_times.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <string_view>

#include "pipeline/io/layouts/frame_times.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

using Stems = std::vector<std::string_view>;
using MaybeTime = std::optional<std::int64_t>;

constexpr const char* kDigits = "0123456789";
constexpr std::int64_t kDayNs = 86'400 * kSecondNs;

/// Each ends with its last digit, once the extension and a shared tail that starts with a word or a side's
/// number is gone.
Stems varying_stems(const std::vector<std::string>& names) {
  Stems stems;
  for (const std::string& name : names) stems.push_back(std::string_view(name).substr(0, name.rfind('.')));
  std::string_view tail = stems.size() > 1 ? stems[0] : "";
  for (const std::string_view stem : stems) {
    while (!ends_with(stem, tail)) tail.remove_prefix(1);
  }
  const std::size_t letter = tail.find_first_not_of("0123456789._-:, ");
  const bool ends_with_side = tail.size() >= 2 && contains("_-", tail.substr(tail.size() - 2, 1));
  const std::size_t cut = letter != std::string_view::npos ? tail.size() - letter : ends_with_side ? 2 : 0;
  for (std::string_view& stem : stems) {
    stem.remove_suffix(cut);
    stem = stem.substr(0, stem.find_last_of(kDigits) + 1);
  }
  return stems;
}

std::string_view last_number(std::string_view stem, const char* characters = kDigits) {
  return stem.substr(stem.find_last_not_of(characters) + 1);
}

/// Takes the last `count` digits off `stem`, in whole groups with one character between them.
std::optional<std::string> take_digits(std::string_view& stem, std::size_t count) {
  std::string digits;
  while (digits.size() < count) {
    const std::string_view group = last_number(stem);
    if (group.empty() || group.size() % 2 != 0) return std::nullopt;
    digits.insert(0, group);
    stem.remove_suffix(std::min(stem.size(), group.size() + 1));
  }
  return digits.size() == count ? std::optional(digits) : std::nullopt;
}

/// `stem` ends with the seconds, after the date or else the time of day alone.
MaybeTime clock_time(std::string_view stem, std::string_view fraction, bool with_date) {
  const std::optional<std::string> taken = take_digits(stem, with_date ? 14 : 6);
  if (!taken) return std::nullopt;
  std::string text = (with_date ? "" : "19700101") + *taken;
  for (const std::size_t at : {12, 10, 8, 6, 4}) text.insert(at, " ");
  return parse_date_time(text + "." + std::string(fraction) + "0");
}

/// A fraction of a second follows a point, or else has three, six or nine digits.
MaybeTime clock_time_with_fraction(std::string_view stem, bool with_date) {
  const std::string_view last = last_number(stem);
  if (with_date && (last.size() == 17 || last.size() == 20 || last.size() == 9 || last.size() == 12)) {
    const std::size_t digits = last.size() - (last.size() > 14 ? 14 : 6);
    if (const MaybeTime time =
            clock_time(stem.substr(0, stem.size() - digits), last.substr(last.size() - digits), true))
      return time;
  }
  if (last.size() == stem.size()) return std::nullopt;
  const std::string_view before = stem.substr(0, stem.size() - last.size() - 1);
  const bool has_point = contains(".,", stem.substr(before.size(), 1));
  return has_point || last.size() % 3 == 0 ? clock_time(before, last, with_date) : std::nullopt;
}

MaybeTime plain_time(std::string_view stem) {
  const std::string_view number = last_number(stem, "0123456789.");
  if (contains(number, ".")) return number[0] == '.' ? std::nullopt : parse_scaled(number, kSecondNs);
  if (number.size() == 13 && number[0] == '1') return parse_scaled(number, 1'000'000);
  if (number.size() == 16 && number[0] == '1') return parse_scaled(number, 1'000);
  if (number.size() == 19) return parse_integer(number);
  // ROS's seconds and nanoseconds.
  const std::string_view seconds =
      number.size() == 9 && stem.size() > 10 ? last_number(stem.substr(0, stem.size() - 10)) : "";
  return seconds.size() == 10 ? parse_integer(std::string(seconds).append(number)) : std::nullopt;
}

std::vector<std::int64_t> read_all_times(const Stems& stems,
                                         const std::function<MaybeTime(std::string_view)>& read) {
  std::vector<std::int64_t> times;
  for (const std::string_view stem : stems) {
    const MaybeTime time = read(stem);
    if (!time) return {};
    times.push_back(*time);
  }
  std::vector<std::int64_t> sorted = times;
  std::sort(sorted.begin(), sorted.end());
  return std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end() ? times
                                                                          : std::vector<std::int64_t>();
}

/// Whether the names differ before their last number.
bool have_varying_heads(const Stems& stems) {
  const auto head = [](std::string_view stem) {
    return stem.substr(0, stem.size() - last_number(stem, "0123456789.").size());
  };
  return std::any_of(stems.begin(), stems.end(),
                     [&](std::string_view stem) { return head(stem) != head(stems[0]); });
}

/// A recording's start time, or each frame's second, may be followed by a count of the frames.
bool ends_with_counter(const Stems& stems) {
  for (std::size_t i = 1; i < stems.size(); ++i) {
    const std::string_view last = last_number(stems[i]);
    if (last_number(stems[i], "0123456789.,") != last || last.size() > 9) return false;
    const auto step = parse_integer(last).value_or(0) - parse_integer(last_number(stems[i - 1])).value_or(0);
    if (step == 1) return true;
  }
  return !have_varying_heads(stems);
}

std::vector<std::int64_t> read_clock_times(const Stems& stems, bool with_date) {
  std::vector<std::int64_t> times =
      read_all_times(stems, [&](auto stem) { return clock_time_with_fraction(stem, with_date); });
  if (ends_with_counter(stems)) times.clear();
  // Whole seconds alone, as in `12-30-59`, are clear only after a date.
  if (times.empty() && with_date)
    times = read_all_times(stems, [](auto stem) { return clock_time(stem, "", true); });
  if (times.empty() || with_date) return times;
  const auto [first, last] = std::minmax_element(times.begin(), times.end());
  const bool passes_midnight = *last - *first > kDayNs / 2;
  for (std::int64_t& time : times) time += passes_midnight && time < kDayNs / 2 ? kDayNs : 0;
  return times;
}

}  // namespace

std::vector<std::int64_t> numbers_in_names(const std::vector<std::string>& names) {
  std::vector<std::int64_t> numbers;
  for (const std::string_view stem : varying_stems(names)) {
    const std::optional<std::int64_t> number = parse_integer(last_number(stem));
    if (!number || (!numbers.empty() && *number <= numbers.back())) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

std::vector<std::int64_t> times_in_names(const std::vector<std::string>& names) {
  const Stems stems = varying_stems(names);
  if (std::vector<std::int64_t> times = read_clock_times(stems, true); !times.empty()) return times;
  const std::vector<std::int64_t> plain = read_all_times(stems, plain_time);
  const std::vector<std::int64_t> of_day = read_clock_times(stems, false);
  // `123059.6` may be seconds or a time of day, which differ only if the frames pass a full minute.
  const auto span = [](const std::vector<std::int64_t>& times) { return times.back() - times.front(); };
  if (!of_day.empty() && (plain.empty() || span(plain) != span(of_day))) return of_day;
  // Seconds that start again while the rest of the name moves on are part of a clock that is not understood.
  return have_varying_heads(stems) && !std::is_sorted(plain.begin(), plain.end())
             ? std::vector<std::int64_t>()
             : plain;
}

}  // namespace truetrack::pipeline
