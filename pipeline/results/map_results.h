#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "pipeline/io/sequence.h"
#include "pipeline/io/settings.h"
#include "pipeline/loop/observer.h"

namespace truetrack::pipeline {

/// Frames whose poses measurements tie to each other.
struct MapPiece {
  std::int64_t first_frame = 0;
  std::int64_t last_frame = 0;
  std::int64_t frames = 0;
  bool in_given_map = false;
};

struct MapSummary {
  std::size_t keyframes = 0;
  std::size_t points = 0;
  /// In the given map, or without one in the largest piece.
  std::int64_t localised_frames = 0;
  std::vector<std::array<std::int64_t, 2>> loops;  ///< The earlier frame and the later one.
  std::vector<MapPiece> pieces;
  double ate_m = -1;  ///< Of the localised frames. Negative without ground truth.
  std::string doubt;  ///< A warning, if frames or pieces are not in the map.
  std::string chart;  ///< HTML.
};

/// The bytes of files, by their names.
using FileContents = std::map<std::string, std::string>;

struct MapResults {
  MapSummary summary;
  FileContents files;
};

constexpr const char* kMapKittiFile = "trajectory_map.kitti";
constexpr const char* kMapTumFile = "trajectory_map.tum";
constexpr const char* kMapFile = "map.db";
constexpr const char* kCloudFile = "map.ply";

/// Maps the frames that it observes.
class MapRecorder : public Observer {
 public:
  virtual MapResults finish() = 0;
};

struct MapRequest {
  const std::filesystem::path& input;
  const Sequence& sequence;
  const MapSettings& settings;
  std::filesystem::path folder;  ///< Of the results.
  bool own_thread;
};

/// Throws InputError. It is a library of its own, so that the demo builds without Ceres.
std::unique_ptr<MapRecorder> open_map_recorder(const MapRequest& request);
using OpenMapRecorder = decltype(&open_map_recorder);

}  // namespace truetrack::pipeline
