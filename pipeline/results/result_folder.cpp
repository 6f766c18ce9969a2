#include "pipeline/results/result_folder.h"

#include <vector>

#include "pipeline/results/rows.h"

namespace truetrack::pipeline {
namespace {

constexpr const char* kSummaryFileName = "summary.json";
constexpr const char* kPartialFolder = "partial";
constexpr std::array kUsualFiles{"trajectory.kitti", "trajectory.tum", "frames.csv",
                                 "config.yaml",      "report.html",    kSummaryFileName};

}  // namespace

void claim_run_files(const std::filesystem::path& folder, ResultNames more,
                     const std::vector<std::filesystem::path>& inputs) {
  more.insert(kUsualFiles.begin(), kUsualFiles.end());
  for (const std::filesystem::path& place : {folder, folder / kPartialFolder}) {
    ResultNames names = more;
    const ResultNames own = own_files(place, Writer::kRun);
    for (const char* name : kOccasionalFiles) {
      if (own.count(name) != 0) names.insert(name);
    }
    claim_files(place, Writer::kRun, names, inputs);
  }
}

ResultFolder::ResultFolder(const std::filesystem::path& folder)
    : folder_(folder),
      kitti_(folder / "trajectory.kitti"),
      tum_(folder / "trajectory.tum"),
      frames_(folder / "frames.csv"),
      names_(kUsualFiles.begin(), kUsualFiles.end()) {
  remove_abandoned_files(folder);
  frames_.write(frames_csv_header());
}

void ResultFolder::add(const Frame& frame, const Estimate& estimate) {
  if (frame.truth && !truth_) {
    claim_run_files(folder_, {kTruthFileName});
    truth_.emplace(folder_ / kTruthFileName);
    names_.insert(kTruthFileName);
  }
  const Result& result = estimate.result;
  kitti_.write(kitti_row(result.world_from_camera));
  tum_.write(tum_row(result.timestamp_ns, result.world_from_camera));
  frames_.write(frames_csv_row(frame_count_++, result, estimate.notes, frame.decode_ms));
  if (frame.truth) truth_->write(tum_row(result.timestamp_ns, *frame.truth));
}

void ResultFolder::add(const FileContents& files) {
  for (const auto& [name, bytes] : files) {
    others_.emplace_back(folder_ / name).write(bytes);
    names_.insert(name);
  }
}

std::filesystem::path ResultFolder::destination(bool complete) const {
  return !complete && std::filesystem::exists(folder_ / kSummaryFileName) ? folder_ / kPartialFolder
                                                                          : folder_;
}

ResultNames ResultFolder::names(const std::filesystem::path& destination) const {
  ResultNames names = own_files(destination, Writer::kRun);
  for (const char* name : kOccasionalFiles) names.erase(name);
  names.insert(names_.begin(), names_.end());
  return names;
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
  const ResultNames own = own_files(destination, Writer::kRun);
  std::filesystem::remove(destination / kSummaryFileName);
  for (const char* name : kOccasionalFiles) {
    if (own.count(name) != 0) std::filesystem::remove(destination / name);
  }
  for (OutputFile* file : files) file->commit_into(destination);
}

}  // namespace truetrack::pipeline
