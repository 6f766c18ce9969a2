#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "pipeline/io/layouts/poses_by_frame.h"
#include "pipeline/loop/observer.h"
#include "pipeline/report/report.h"
#include "pipeline/results/result_folder.h"

namespace truetrack::pipeline {

/// Gathers the results of one sequence, from a run or from a batch's chunks: files, scores and report.
class RunResults : public Observer {
 public:
  /// `summary` says what is run, and gets what is found. `compared` has the poses of its comparison.
  RunResults(Summary& summary, const std::filesystem::path& folder, PoseLookup compared = nullptr)
      : summary_(summary), files_(folder), compared_(std::move(compared)) {}

  void on_estimate(const Frame& frame, const Estimate& estimate) override;

  /// Writes everything. `picture` is for frames that came without their images.
  void commit(const std::string& config, double wall_s, const std::optional<Picture>& picture = std::nullopt);

 private:
  Summary& summary_;
  ResultFolder files_;
  Report report_;
  Evaluation evaluation_;
  PoseLookup compared_;
  Evaluation compared_evaluation_;
};

/// One for each missing image.
std::vector<std::string> missing_image_warnings(const Frame& frame);

}  // namespace truetrack::pipeline
