#include <fmt/core.h>

#include <cmath>
#include <cstdio>
#include <ctime>
#include <memory>

#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/numbered_frames.h"
#include "pipeline/io/layouts/recording.h"
#include "pipeline/io/text/strings.h"
#include "pipeline/io/text/table_reader.h"

namespace truetrack::pipeline {
namespace {

/// `2011-09-26 13:02:25.964389445`, taken as UTC.
std::optional<std::int64_t> parse_date_time(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, "-:T \t\"Z");
  if (parts.size() != 6) return std::nullopt;
  constexpr int kLeast[] = {1970, 1, 1, 0, 0};
  constexpr int kMost[] = {2100, 12, 31, 23, 59};
  int values[5];
  for (std::size_t i = 0; i < 5; ++i) {
    const std::int64_t value = parse_integer(parts[i]).value_or(-1);
    if (value < kLeast[i] || value > kMost[i]) return std::nullopt;
    values[i] = static_cast<int>(value);
  }
  const std::int64_t nanoseconds = parse_scaled(parts[5], kSecondNs).value_or(-1);
  if (nanoseconds < 0 || nanoseconds > 61 * kSecondNs) return std::nullopt;
  std::tm date{};
  date.tm_year = values[0] - 1900;
  date.tm_mon = values[1] - 1;
  date.tm_mday = values[2];
  date.tm_hour = values[3];
  date.tm_min = values[4];
  return timegm(&date) * kSecondNs + nanoseconds;
}

/// The receiver's stamps jitter, so only a camera's have to rise.
template <bool kMustRise>
Stream<std::int64_t> open_date_times(const std::filesystem::path& file) {
  return [lines = std::make_shared<LineReader>(file), last = std::int64_t{-1}](std::int64_t& time) mutable {
    for (std::string line; lines->next(line);) {
      if (trim(line).empty() || trim(line)[0] == '#') continue;
      const std::optional<std::int64_t> parsed = parse_date_time(line);
      if (!parsed) lines->fail(excerpt(line) + " is no time", "Write it like 2011-09-26 13:02:25.964389445");
      if (kMustRise && *parsed <= last)
        lines->fail("time runs backwards or stands still", "Correct the line");
      time = last = *parsed;
      return true;
    }
    return false;
  };
}

/// The poses of the GPS/INS unit, east-north-up, in the Mercator projection that is true to scale at the
/// start.
class OxtsPoses {
 public:
  explicit OxtsPoses(std::filesystem::path folder) : folder_(std::move(folder)) {}

  std::optional<Se3> operator()(std::size_t number) {
    constexpr double kEarthRadiusM = 6378137;
    constexpr double kRadiansPerDegree = M_PI / 180;
    const std::filesystem::path file = folder_ / "data" / fmt::format("{:010}.txt", number);
    if (!std::filesystem::exists(file)) return std::nullopt;
    TableReader table(file);
    table.next();
    table.expect_size(6, 30, "latitude, longitude, altitude, roll, pitch and yaw first");
    const auto at = [&](std::size_t column) { return table.number(column); };
    if (std::abs(at(0)) > 89 || std::abs(at(1)) > 360 || std::abs(at(2)) > 1e6)
      table.fail("this is no place on Earth", "Correct the file");
    const double latitude = at(0) * kRadiansPerDegree;
    if (radius_ == 0) radius_ = kEarthRadiusM * std::cos(latitude);
    Se3 pose = Se3{host::so3_exp({0, 0, at(5)})} *
               (Se3{host::so3_exp({0, at(4), 0})} * Se3{host::so3_exp({at(3), 0, 0})});
    pose.translation = {radius_ * at(1) * kRadiansPerDegree, radius_ * std::asinh(std::tan(latitude)), at(2)};
    return pose;
  }

 private:
  std::filesystem::path folder_;
  double radius_ = 0;
};

std::size_t count_date_times(const std::filesystem::path& file) {
  std::size_t count = 0;
  std::int64_t time = 0;
  for (const Stream<std::int64_t> times = open_date_times<false>(file); times(time);) ++count;
  return count;
}

/// A `sync` drive has one packet for each frame, and an `extract` drive has them at 100 Hz.
PoseLookup open_oxts(const std::filesystem::path& folder, const std::filesystem::path& camera_times) {
  const std::optional<std::filesystem::path> file = find_entry(folder, {"timestamps.txt"});
  OxtsPoses poses(folder);
  if (!file || count_date_times(*file) == count_date_times(camera_times)) {
    return [poses](const InputFrame& frame) mutable { return poses(frame.row); };
  }
  return poses_by_time(
      [poses, times = open_date_times<false>(*file), next = std::size_t{0}](StampedPose& stamped) mutable {
        while (times(stamped.timestamp_ns)) {
          const std::optional<Se3> pose = poses(next++);
          if (!pose) continue;
          stamped.pose = *pose;
          return true;
        }
        return false;
      });
}

}  // namespace

std::optional<Recording> open_kitti_raw(const std::filesystem::path& folder, const Warn& warn) {
  Recording recording;
  recording.kitti_colour = !find_entry(folder, {"image_00"}) || !find_entry(folder, {"image_01"});
  const auto left = find_entry(folder, {recording.kitti_colour ? "image_02" : "image_00"});
  const auto right = find_entry(folder, {recording.kitti_colour ? "image_03" : "image_01"});
  if (!left || !right) return std::nullopt;

  const TimesFile times{find_entry(*left, {"timestamps.txt"}).value_or(*left / "timestamps.txt"),
                        open_date_times<true>};
  ImageList lefts = list_images(*left / "data", warn);
  const auto frames = pair_by_number(std::move(lefts), list_images(*right / "data", warn), times, 0);
  recording.layout = "KITTI raw";
  recording.body = Recording::Body::kUnknown;
  recording.play = [frames, times, oxts = find_entry(folder, {"oxts"})](const Warn& /*warn*/) {
    return Playback{frames(), nullptr, oxts ? open_oxts(*oxts, times.path) : nullptr};
  };
  // The calibration of a day lies beside that day's drives.
  recording.calibration = [folder] {
    Documents documents = find_calibration(folder);
    return documents.empty() ? find_calibration(std::filesystem::canonical(folder).parent_path()) : documents;
  };
  return recording;
}

}  // namespace truetrack::pipeline
