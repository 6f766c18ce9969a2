#include "pipeline/results/result_folder.h"

#include <vector>

#include "pipeline/results/rows.h"

namespace truetrack::pipeline {
namespace {

constexpr const char* kSummaryFileName = "summary.json";

}  // namespace

ResultFolder::ResultFolder(const std::filesystem::path& folder)
    : folder_(folder),
      kitti_(folder / "trajectory.kitti"),
      tum_(folder / "trajectory.tum"),
      frames_(folder / "frames.csv") {
  remove_abandoned_files(folder);
  frames_.write(frames_csv_header());
}

void ResultFolder::add(const Frame& frame, const Estimate& estimate) {
  const Result& result = estimate.result;
  kitti_.write(kitti_row(result.world_from_camera));
  tum_.write(tum_row(result.timestamp_ns, result.world_from_camera));
  frames_.write(frames_csv_row(frame_count_++, result, estimate.notes, frame.decode_ms));
  if (!frame.truth) return;
  if (!truth_) truth_.emplace(folder_ / kTruthFileName);
  truth_->write(tum_row(result.timestamp_ns, *frame.truth));
}

void ResultFolder::add(const FileContents& files) {
  for (const auto& [name, bytes] : files) others_.emplace_back(folder_ / name).write(bytes);
}

std::filesystem::path ResultFolder::destination(bool complete) const {
  return !complete && std::filesystem::exists(folder_ / kSummaryFileName) ? folder_ / "partial" : folder_;
}

void ResultFolder::commit(const std::filesystem::path& destination, const std::string& config,
                          const std::string& report, const std::string& summary) {
  OutputFile config_file(folder_ / "config.yaml");
  OutputFile report_file(folder_ / "report.html");
  OutputFile summary_file(folder_ / kSummaryFileName);
  config_file.write(config);
  report_file.write(report);
  summary_file.write(summary);

  std::vector<OutputFile*> files = {&kitti_, &tum_, &frames_, &config_file, &report_file, &summary_file};
  if (truth_) files.insert(files.begin(), &*truth_);
  for (OutputFile& file : others_) files.insert(files.begin(), &file);
  for (OutputFile* file : files) file->close();
  std::filesystem::create_directories(destination);
  // A folder with a summary holds one whole result and nothing of another.
  if (std::filesystem::remove(destination / kSummaryFileName)) {
    for (const char* name : kOccasionalFiles) std::filesystem::remove(destination / name);
  }
  for (OutputFile* file : files) file->commit_into(destination);
}

}  // namespace truetrack::pipeline
