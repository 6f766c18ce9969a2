#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "host/diagnosis/finding_log.h"
#include "pipeline/io/layouts/poses_by_frame.h"
#include "pipeline/loop/observer.h"
#include "pipeline/report/report.h"
#include "pipeline/results/result_folder.h"

namespace truetrack::pipeline {

/// Gathers the results of one sequence, from a run or from a batch's chunks: files, scores and report.
class RunResults : public Observer {
 public:
  /// `summary` says what is run, and gets what is found. `compared` has the poses of its comparison, and
  /// `warn` hears of each finding when it is raised.
  RunResults(Summary& summary, const std::filesystem::path& folder, PoseLookup compared = nullptr,
             Warn warn = ignore_warning)
      : summary_(summary), files_(folder), compared_(std::move(compared)), warn_(std::move(warn)) {}

  void on_estimate(const Frame& frame, const Estimate& estimate) override;

  void add_map(MapResults map);
  void add_files(const FileContents& files) { files_.add(files); }

  /// Writes everything. `pictures` are for frames that came without their images.
  void commit(const std::string& config, double wall_s,
              const std::optional<Pictures>& pictures = std::nullopt);

 private:
  Summary& summary_;
  ResultFolder files_;
  Report report_;
  Evaluation evaluation_;
  PoseLookup compared_;
  Evaluation compared_evaluation_;
  Warn warn_;
  host::FindingLog log_;
  std::size_t announced_ = 0;  ///< Of the findings.
};

/// For one of `Frame::faults`.
std::string missing_image_warning(const std::string& fault, std::size_t frame);

}  // namespace truetrack::pipeline
