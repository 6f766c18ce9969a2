#include "pipeline/commands/markers/corner_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "pipeline/io/input_error.h"
#include "pipeline/io/text/strings.h"
#include "pipeline/io/text/table_reader.h"

namespace truetrack::pipeline {
namespace {

const std::vector<std::string> kCornerColumns = {"timestamp_s", "marker_id", "u0", "v0", "u1",
                                                 "v1",          "u2",        "v2", "u3", "v3"};

}  // namespace

markers::Recording read_corner_table(const std::filesystem::path& file) {
  TableReader table(file);
  if (!table.next())
    throw InputError(file, "there are no rows of corners", "Write rows of " + join(kCornerColumns, ","));
  const auto [columns, width] = table.find_columns(kCornerColumns);
  markers::Recording recording;
  do {
    const std::int64_t time_ns = table.time_ns(columns[0], kSecondNs, true);
    if (recording.empty() || recording.back().timestamp_ns != time_ns)
      recording.push_back({time_ns, {}, {}, {}});
    const auto is_blank = [&table](std::size_t column) { return table.text(column).empty(); };
    if (std::all_of(columns.begin() + 1, columns.end(), is_blank)) continue;
    table.expect_size(kCornerColumns.size(), width, "a time, an id and four corners");
    const std::int64_t id = table.integer(columns[1]);
    if (id < 0 || id > std::numeric_limits<int>::max()) {
      table.fail(fmt::format("{} is no marker id", id), "Number the markers from 0 to 2147483647");
    }
    markers::Detection detection{static_cast<int>(id), {}};
    for (int i = 0; i < 8; ++i) detection.corners[i / 2][i % 2] = table.number(columns[2 + i]);
    // A row that is repeated is no second measurement.
    std::vector<markers::Detection>& detections = recording.back().detections;
    const auto same = [&](const markers::Detection& other) {
      return other.id == id && other.corners == detection.corners;
    };
    if (std::none_of(detections.begin(), detections.end(), same)) detections.push_back(detection);
  } while (table.next());
  return recording;
}

std::string corner_table_text(const markers::Recording& recording) {
  std::string text = join(kCornerColumns, ",") + "\n";
  for (const markers::Frame& frame : recording) {
    const std::string time = format_seconds(frame.timestamp_ns);
    if (frame.detections.empty()) text += time + ",,,,,,,,,\n";
    for (const markers::Detection& detection : frame.detections) {
      text += fmt::format("{},{}", time, detection.id);
      for (const host::Vector2& corner : detection.corners)
        text += fmt::format(",{},{}", corner.x(), corner.y());
      text += '\n';
    }
  }
  return text;
}

}  // namespace truetrack::pipeline
