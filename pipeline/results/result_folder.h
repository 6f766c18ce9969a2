#pragma once

#include <filesystem>
#include <list>
#include <optional>
#include <string>

#include "pipeline/io/output_file.h"
#include "pipeline/loop/observer.h"
#include "pipeline/results/map_results.h"
#include "pipeline/results/ownership.h"

namespace truetrack::pipeline {

constexpr const char* kTruthFileName = "ground_truth.tum";
constexpr const char* kBodyFileName = "trajectory_body.tum";
/// The results that a later run may lack, and then removes. A map stays, since it serves other runs.
constexpr std::array<const char*, 4> kOccasionalFiles{kTruthFileName, kBodyFileName, kMapKittiFile,
                                                      kMapTumFile};

/// Claims the files that every run writes or removes, and `more`, in the folder and in its `partial/`.
void claim_run_files(const std::filesystem::path& folder, ResultNames more,
                     const std::vector<std::filesystem::path>& inputs = {});

/// The files of a run. They are hidden while they grow, so an earlier result stays whole until `commit`.
class ResultFolder {
 public:
  explicit ResultFolder(const std::filesystem::path& folder);

  void add(const Frame& frame, const Estimate& estimate);

  /// Files that are made in one piece.
  void add(const FileContents& files);

  /// The folder itself, or its `partial/` if an incomplete result would otherwise replace an earlier one.
  [[nodiscard]] std::filesystem::path destination(bool complete) const;

  /// What will be a run's own in `destination` after the commit.
  [[nodiscard]] ResultNames names(const std::filesystem::path& destination) const;

  /// Stores every byte, and only then gives the files their names, summary.json last.
  void commit(const std::filesystem::path& destination, const std::string& config, const std::string& report,
              const std::string& summary);

 private:
  std::filesystem::path folder_;
  OutputFile kitti_;
  OutputFile tum_;
  OutputFile frames_;
  std::optional<OutputFile> truth_;
  std::list<OutputFile> others_;
  ResultNames names_;
  std::size_t frame_count_ = 0;
};

}  // namespace truetrack::pipeline
