#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "pipeline/results/evaluation.h"
#include "pipeline/results/map_results.h"
#include "pipeline/results/ownership.h"
#include "truetrack/finding.h"
#include "truetrack/options.h"
#include "truetrack/result.h"

namespace truetrack::pipeline {

/// Another trajectory of the same recording.
struct Comparison {
  std::string name;
  std::optional<Accuracy> accuracy;
};

struct Summary {
  std::filesystem::path input;
  std::string layout;
  std::filesystem::path calibration_file;
  std::filesystem::path folder;  ///< Where the results are.
  ResultNames files;             ///< Those in it that a later run may replace.
  Backend backend = Backend::kCpu;
  Filter filter = Filter::kAuto;
  bool used_imu = false;
  std::size_t chunk_frames = 0;  ///< Zero unless a batch was asked to run it in chunks.
  std::string stopped_by;        ///< Empty if the run is complete.

  std::size_t frames = 0;
  std::size_t lost_frames = 0;
  std::size_t one_camera_frames = 0;
  std::size_t missing_images = 0;
  std::size_t dropped_frames = 0;  ///< By a live camera's queue. They are not among `frames`.
  double path_length_m = 0;

  double wall_s = 0;
  double decode_ms = 0;  ///< Of all frames, as is `times`.
  StageTimes times;

  std::map<std::string, std::size_t> loss_reasons;  ///< How many frames were lost for each.
  std::vector<Finding> findings;

  Result last;
  std::optional<InertialState> imu;  ///< At the last frame.
  std::optional<Accuracy> accuracy;
  std::optional<Comparison> comparison;
  std::optional<MapSummary> map;

  std::size_t warning_count = 0;
  std::vector<std::string> warnings;  ///< The first ones.

  static constexpr std::size_t kMostWarningsKept = 100;

  void add(const Result& result, double frame_decode_ms);
  /// A reader's warning that carries a finding's code, as in `FILE: [mask] …`, becomes that finding too.
  void add_warning(const std::string& text);

  [[nodiscard]] double per_frame(double total) const {
    return frames == 0 ? 0 : total / static_cast<double>(frames);
  }
  [[nodiscard]] double processing_ms_per_frame() const;
  [[nodiscard]] double rig_rotation_error_deg() const;
  /// Whether the ground truth shows an error far beyond the usual drift.
  [[nodiscard]] bool is_far_from_truth() const;
};

/// The text of summary.json.
std::string format_json(const Summary& summary);

/// Such as `dark, imu-time`.
std::string finding_codes(const Summary& summary);

/// The figures of the summary's map, in words.
std::string describe_map(const Summary& summary);

/// A few lines for the terminal.
std::string format_text(const Summary& summary);

}  // namespace truetrack::pipeline
