#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

#include "pipeline/io/stream.h"

/// Files with one time for each frame.
namespace truetrack::pipeline {

struct TimeOnLine {
  std::int64_t time_ns;
  std::size_t line;
};

struct FrameTimes {
  std::filesystem::path file;
  std::vector<std::int64_t> times_ns;  ///< Rising.
};

/// The frames' order is known, so a repeated or stray time is replaced by one between its neighbours, with a
/// warning. Throws InputError if many are, or if time runs backwards.
FrameTimes mend_times(const std::filesystem::path& file, const std::vector<TimeOnLine>& rows,
                      const Warn& warn);

/// One time to a row, or as in DSO a name and then the time.
FrameTimes read_frame_times(const std::filesystem::path& file, const Warn& warn);

/// Like `2011-09-26 13:02:25.964389445`, taken as UTC.
std::optional<std::int64_t> parse_date_time(std::string_view text);

}  // namespace truetrack::pipeline
