#include "pipeline/commands/markers/motion_sensors.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "pipeline/io/input_error.h"
#include "pipeline/io/text/columns.h"
#include "pipeline/io/text/strings.h"
#include "pipeline/io/text/table_reader.h"

namespace truetrack::pipeline {
namespace {

struct RateSample {
  std::int64_t timestamp_ns;
  host::Vector3 rate;
};

/// At its first row.
TableReader open_sensor_table(const std::filesystem::path& file) {
  TableReader table(file);
  if (!table.next()) throw InputError(file, "there are no samples", "Give it one row to a sample");
  return table;
}

/// The integrals of the rate, taken as linear between samples, over the pieces of an interval. Empty if the
/// samples do not cover it.
std::vector<host::Vector3> integrate_pieces(const std::vector<RateSample>& samples, std::int64_t from_ns,
                                            std::int64_t to_ns, std::int64_t longest_gap_ns) {
  const auto is_before = [](std::int64_t time_ns, const RateSample& sample) {
    return time_ns < sample.timestamp_ns;
  };
  auto after = std::upper_bound(samples.begin(), samples.end(), from_ns, is_before);
  if (after == samples.begin()) return {};
  std::vector<host::Vector3> pieces;
  for (; from_ns < to_ns; ++after) {
    if (after == samples.end()) return {};
    const RateSample& before = after[-1];
    const std::int64_t gap_ns = after->timestamp_ns - before.timestamp_ns;
    if (gap_ns > longest_gap_ns) return {};
    const auto length_ns = static_cast<double>(std::min(to_ns, after->timestamp_ns) - from_ns);
    const double middle =
        (static_cast<double>(from_ns - before.timestamp_ns) + length_ns / 2) / static_cast<double>(gap_ns);
    pieces.emplace_back((before.rate + (after->rate - before.rate) * middle) * (length_ns / kSecondNs));
    from_ns = after->timestamp_ns;
  }
  return pieces;
}

using TakePieces = std::function<void(markers::Frame&, const std::vector<host::Vector3>&, double duration_s)>;

void for_each_covered_frame(const std::filesystem::path& file, const std::vector<RateSample>& samples,
                            std::int64_t longest_gap_ns, markers::Recording& recording,
                            const TakePieces& take) {
  bool covered = false;
  for (std::size_t i = 1; i < recording.size(); ++i) {
    const std::int64_t from_ns = recording[i - 1].timestamp_ns;
    const std::int64_t to_ns = recording[i].timestamp_ns;
    const std::vector<host::Vector3> pieces = integrate_pieces(samples, from_ns, to_ns, longest_gap_ns);
    if (pieces.empty()) continue;
    take(recording[i], pieces, static_cast<double>(to_ns - from_ns) / kSecondNs);
    covered = true;
  }
  if (covered) return;
  throw InputError(file,
                   "its samples cover none of the frames, which run from " +
                       format_seconds(recording.front().timestamp_ns) + " s to " +
                       format_seconds(recording.back().timestamp_ns) + " s",
                   "Stamp them on the camera's clock");
}

}  // namespace

void add_gyro(const std::filesystem::path& file, const RigParts& rig, markers::Recording& recording,
              const Warn& warn) {
  constexpr std::int64_t kLongestGapNs = kSecondNs / 4;
  constexpr double kFastestRadPerS = 70;  // Beyond any MEMS gyro's range.
  const host::Matrix3 camera_from_gyro = rig.left_from_imu.value_or(Se3()).rotation;
  TableReader table = open_sensor_table(file);
  const bool is_euroc = table.size() >= 7;
  const Columns columns(table, {"time", "wx", "wy", "wz"}, is_euroc ? 1 : kSecondNs, warn);
  std::vector<RateSample> samples;
  do {
    columns.expect_row(table, is_euroc ? 4 : 0, "a time and three rates");
    const std::int64_t time_ns = table.time_ns(columns.index(0), columns.time_unit_ns());
    const host::Vector3 rate{columns.number(table, 1), columns.number(table, 2), columns.number(table, 3)};
    if (rate.norm() > kFastestRadPerS) table.fail("no camera turns this fast", "Give the rates in rad/s");
    samples.push_back({time_ns - std::llround(rig.time_shift_s * kSecondNs), camera_from_gyro * rate});
  } while (table.next());
  for_each_covered_frame(file, samples, kLongestGapNs, recording,
                         [](auto& frame, const auto& turns, double duration_s) {
                           host::Matrix3 rotation = host::Matrix3::Identity();
                           for (const host::Vector3& turn : turns) rotation *= host::so3_exp(turn);
                           frame.gyro_rad_per_s = host::so3_log(rotation) / duration_s;
                         });
}

void add_speed(const std::filesystem::path& file, markers::Recording& recording) {
  TableReader table = open_sensor_table(file);
  const auto [columns, width] = table.find_columns({"timestamp_s", "speed_m_per_s"});
  std::vector<RateSample> samples;
  do {
    table.expect_size(2, width, "a time in seconds and a speed in m/s");
    samples.push_back({table.time_ns(columns[0], kSecondNs), {table.number(columns[1]), 0, 0}});
  } while (table.next());
  for_each_covered_frame(file, samples, std::numeric_limits<std::int64_t>::max(), recording,
                         [](auto& frame, const auto& steps, double duration_s) {
                           double distance_m = 0;
                           for (const host::Vector3& step : steps) distance_m += step.x();
                           frame.speed_m_per_s = std::abs(distance_m) / duration_s;
                         });
}

}  // namespace truetrack::pipeline
