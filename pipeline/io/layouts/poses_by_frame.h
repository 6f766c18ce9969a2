#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>

#include "pipeline/io/input_frame.h"
#include "pipeline/io/poses.h"
#include "pipeline/io/stream.h"

namespace truetrack::pipeline {

/// The pose at a frame, if it is known. Frames have to be asked for in their order.
using PoseLookup = std::function<std::optional<Se3>(const InputFrame&)>;

struct StampedPose {
  std::int64_t timestamp_ns = 0;
  Se3 pose;
};

/// Interpolates, but not across a gap of more than a quarter of a second.
PoseLookup poses_by_time(Stream<StampedPose> poses);

/// KITTI's 12 numbers for each frame, or TUM's `time x y z qx qy qz qw` at any times. A header may name the
/// latter in another order.
PoseLookup open_trajectory(const std::filesystem::path& file, const Warn& warn = ignore_warning);

/// EuRoC's `nanoseconds x y z qw qx qy qz`, or as its header says. The poses are multiplied by
/// `sensor_from_body`.
PoseLookup open_euroc_trajectory(const std::filesystem::path& file, const Se3& sensor_from_body,
                                 const Warn& warn);

/// A trajectory that has no times, and so goes by its rows.
struct PoseRows {
  std::filesystem::path file;
  std::size_t count = 0;
};

/// Empty if there is no file, or if its poses have times.
std::optional<PoseRows> count_pose_rows(const std::optional<std::filesystem::path>& file);

std::string surplus_poses_warning(const PoseRows& poses, std::size_t frames);

/// The folder's `poses.txt` or `groundtruth.txt`, or for KITTI's `sequences/NN` its `poses/NN.txt`.
std::optional<std::filesystem::path> find_ground_truth(const std::filesystem::path& folder);

}  // namespace truetrack::pipeline
