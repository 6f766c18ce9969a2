#include <fmt/core.h>

#include <cmath>

#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/numbered_frames.h"
#include "pipeline/io/layouts/recording.h"
#include "pipeline/io/text/strings.h"
#include "pipeline/io/text/table_reader.h"

namespace truetrack::pipeline {
namespace {

std::vector<TimeOnLine> read_date_times(const std::filesystem::path& file) {
  std::vector<TimeOnLine> rows;
  LineReader lines(file);
  for (std::string line; lines.next(line);) {
    if (trim(line).empty() || trim(line)[0] == '#') continue;
    const std::optional<std::int64_t> time = parse_date_time(line);
    if (!time) lines.fail(excerpt(line) + " is no time", "Write it like 2011-09-26 13:02:25.964389445");
    rows.push_back({*time, lines.line_number()});
  }
  return rows;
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

/// A `sync` drive has one packet for each frame, with the frame's number. An `extract` drive has them at 100
/// Hz.
PoseLookup open_oxts(const std::filesystem::path& folder, std::size_t camera_times) {
  const std::optional<std::filesystem::path> file = find_entry(folder, {"timestamps.txt"});
  const std::vector<TimeOnLine> times = file ? read_date_times(*file) : std::vector<TimeOnLine>();
  OxtsPoses poses(folder);
  if (!file || times.size() == camera_times)
    return [poses](const InputFrame& frame) mutable { return poses(frame.row); };
  return poses_by_time([poses, times, next = std::size_t{0}](StampedPose& stamped) mutable {
    while (next < times.size()) {
      const std::int64_t time = times[next].time_ns;
      const std::optional<Se3> pose = poses(next++);
      if (!pose) continue;
      stamped = {time, *pose};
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
  if (!left || !right || !find_entry(*left, {"data"})) return std::nullopt;

  const std::filesystem::path file = find_entry(*left, {"timestamps.txt"}).value_or(*left / "timestamps.txt");
  ImageList lefts = list_images(*left / "data", warn);
  NumberedFrames frames(std::move(lefts), list_images(*right / "data", warn));
  FrameTimes times = mend_times(file, read_date_times(file), warn);
  const std::size_t time_count = times.times_ns.size();
  frames.set_times(std::move(times), warn);
  frames.take_numbers_as_rows();
  recording.layout = "KITTI raw";
  recording.body = Recording::Body::kUnknown;
  recording.play = [frames = play_numbered(std::move(frames)), time_count,
                    oxts = find_entry(folder, {"oxts"})](const Warn& /*warn*/) {
    return Playback{frames(), nullptr, oxts ? open_oxts(*oxts, time_count) : nullptr};
  };
  // The calibration of a day lies beside that day's drives.
  recording.calibration = [folder] {
    Documents documents = find_calibration(folder);
    return documents.empty() ? find_calibration(std::filesystem::canonical(folder).parent_path()) : documents;
  };
  return recording;
}

}  // namespace truetrack::pipeline
