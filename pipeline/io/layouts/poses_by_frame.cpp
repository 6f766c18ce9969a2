#include "pipeline/io/layouts/poses_by_frame.h"

#include <fmt/core.h>

#include <memory>

#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/text/columns.h"
#include "pipeline/io/text/strings.h"
#include "pipeline/io/text/table_reader.h"

namespace truetrack::pipeline {
namespace {

/// From `from` at 0 to `to` at 1: the position along a line, the rotation about one axis.
Se3 interpolate(const Se3& from, const Se3& to, double fraction) {
  const host::Vector3 turn = host::so3_log((from.inverse() * to).rotation);
  return {from.rotation * host::so3_exp(fraction * turn),
          from.translation + fraction * (to.translation - from.translation)};
}

class PoseInterpolator {
 public:
  explicit PoseInterpolator(Stream<StampedPose> poses) : poses_(std::move(poses)) { advance(); }

  std::optional<Se3> operator()(const InputFrame& frame) {
    constexpr std::int64_t kLongestGapNs = kSecondNs / 4;
    constexpr std::int64_t kRoundingNs = kSecondNs / 10'000;
    const std::int64_t time = frame.timestamp_ns;
    while (after_ && after_->timestamp_ns <= time) advance();
    if (before_ && before_->timestamp_ns == time) return before_->pose;
    if (before_ && after_ && after_->timestamp_ns - before_->timestamp_ns <= kLongestGapNs) {
      return interpolate(before_->pose, after_->pose,
                         static_cast<double>(time - before_->timestamp_ns) /
                             static_cast<double>(after_->timestamp_ns - before_->timestamp_ns));
    }
    if (before_ && time - before_->timestamp_ns <= kRoundingNs) return before_->pose;
    if (after_ && after_->timestamp_ns - time <= kRoundingNs) return after_->pose;
    return std::nullopt;
  }

 private:
  void advance() {
    before_ = after_;
    if (!poses_(after_.emplace())) after_.reset();
  }

  Stream<StampedPose> poses_;
  std::optional<StampedPose> before_;
  std::optional<StampedPose> after_;
};

Se3 require_pose(const std::optional<Se3>& pose, const TableReader& table) {
  constexpr double kFarthestM = 1e9;
  if (!pose) table.fail("the rotation is not valid", "Check the order of the columns");
  if (pose->translation.norm() > kFarthestM) table.fail("the position is beyond 10^9 m", "Correct the row");
  return *pose;
}

PoseLookup open_kitti_trajectory(const std::filesystem::path& file) {
  return [file, table = std::make_shared<TableReader>(file),
          rows = std::size_t{0}](const InputFrame& frame) mutable {
    for (; rows <= frame.row; ++rows) {
      if (table->next()) continue;
      throw InputError(file, fmt::format("there are more frames than its {} poses", rows),
                       "Give it one line for each frame, or remove it");
    }
    table->expect_size(12, 12, "the 12 numbers of a 3x4 pose");
    double numbers[12];
    for (std::size_t i = 0; i < 12; ++i) numbers[i] = table->number(i);
    return std::optional(require_pose(pose_from_rows(numbers), *table));
  };
}

struct TimedPoseFormat {
  std::vector<std::string> columns;  ///< The time and the position first.
  std::int64_t time_unit_ns;
  std::size_t spare_columns;
  const char* description;
};

const TimedPoseFormat kTumPoses{
    {"time", "px", "py", "pz", "qx", "qy", "qz", "qw"}, kSecondNs, 0, "time x y z qx qy qz qw"};
const TimedPoseFormat kEurocPoses{
    {"time", "px", "py", "pz", "qw", "qx", "qy", "qz"}, 1, 9, "nanoseconds x y z qw qx qy qz"};

Stream<StampedPose> open_timed_poses(const std::filesystem::path& file, const TimedPoseFormat& format,
                                     const Warn& warn) {
  return [table = std::make_shared<TableReader>(file), &format, warn,
          columns = std::optional<Columns>()](StampedPose& stamped) mutable {
    if (!table->next()) return false;
    if (!columns) columns = Columns(*table, format.columns, format.time_unit_ns, warn);
    columns->expect_row(*table, format.spare_columns, format.description);
    const auto at = [&](const char* name) {
      return columns->number(
          *table, std::find(format.columns.begin(), format.columns.end(), name) - format.columns.begin());
    };
    const auto pose =
        pose_from_quaternion({at("qw"), at("qx"), at("qy"), at("qz")}, {at("px"), at("py"), at("pz")});
    stamped = {table->time_ns(columns->index(0), columns->time_unit_ns(), true), require_pose(pose, *table)};
    return true;
  };
}

bool has_timed_poses(const std::filesystem::path& file) {
  TableReader table(file);
  if (!table.next() || table.size() < 8) return false;
  return table.size() == 8 ||
         (table.size() != 12 && Columns(table, kTumPoses.columns, kSecondNs, ignore_warning).are_named());
}

}  // namespace

PoseLookup poses_by_time(Stream<StampedPose> poses) { return PoseInterpolator(std::move(poses)); }

PoseLookup open_trajectory(const std::filesystem::path& file, const Warn& warn) {
  return has_timed_poses(file) ? poses_by_time(open_timed_poses(file, kTumPoses, warn))
                               : open_kitti_trajectory(file);
}

PoseLookup open_euroc_trajectory(const std::filesystem::path& file, const Se3& sensor_from_body,
                                 const Warn& warn) {
  return poses_by_time(
      [poses = open_timed_poses(file, kEurocPoses, warn), sensor_from_body](StampedPose& stamped) {
        if (!poses(stamped)) return false;
        stamped.pose = stamped.pose * sensor_from_body;
        return true;
      });
}

std::optional<PoseRows> count_pose_rows(const std::optional<std::filesystem::path>& file) {
  if (!file || has_timed_poses(*file)) return std::nullopt;
  PoseRows rows{*file};
  for (TableReader table(*file); table.next();) ++rows.count;
  return rows;
}

std::string surplus_poses_warning(const PoseRows& poses, std::size_t frames) {
  return fmt::format(
      "{}: it has {} poses for {} frames. The first ones are taken, which is wrong if frames were cut from "
      "the start or thinned out.",
      poses.file.string(), poses.count, frames);
}

std::optional<std::filesystem::path> find_ground_truth(const std::filesystem::path& folder) {
  if (auto file = find_entry(folder, {"poses.txt", "groundtruth.txt"})) return file;
  const std::filesystem::path whole = std::filesystem::canonical(folder);
  if (whole.parent_path().filename() != "sequences") return std::nullopt;
  return find_entry(whole.parent_path().parent_path() / "poses", {whole.filename().string() + ".txt"});
}

}  // namespace truetrack::pipeline
