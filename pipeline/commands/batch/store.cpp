#include "pipeline/commands/batch/store.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>
#include <vector>

#include "pipeline/commands/batch/fingerprint.h"
#include "pipeline/commands/batch/hash.h"
#include "pipeline/commands/batch/record.h"
#include "pipeline/io/output_file.h"
#include "pipeline/results/result_folder.h"

namespace truetrack::pipeline::batch {
namespace {

constexpr const char* kOriginFile = "batch.json";
constexpr const char* kFailureFile = "failure.json";
constexpr const char* kEarlierFolder = "earlier";
constexpr const char* kStagedFolder = "staged";

/// A list, so that its entries can be moved. It is empty if there is no folder.
std::vector<std::filesystem::path> entries_of(const std::filesystem::path& folder) {
  std::error_code absent;
  return {std::filesystem::directory_iterator(folder, absent), {}};
}

bool is_occasional(const std::string& name) {
  return std::count(kOccasionalFiles.begin(), kOccasionalFiles.end(), name) != 0;
}

std::optional<double> number_at(const nlohmann::json& json, const char* pointer) {
  const nlohmann::json::json_pointer place(pointer);
  return json.contains(place) && json[place].is_number() ? std::optional(json[place].get<double>())
                                                         : std::nullopt;
}

/// Only what was made with `options` counts, if they are given.
JobStatus status_in(const std::filesystem::path& output, const std::string& name,
                    const std::optional<std::string>& options) {
  const std::filesystem::path state = state_folder(output) / name;
  const std::filesystem::path results = output / name;
  const auto counts = [&](const nlohmann::json& record) {
    return record.contains("options") && (!options || record["options"] == *options);
  };
  JobStatus status;
  if (const nlohmann::json failure = read_record(state / kFailureFile); counts(failure)) {
    status.state = JobStatus::State::kFailed;
    status.reason = failure.value("reason", "");
  }
  if (std::filesystem::exists(state) || !counts(read_record(results / kOriginFile))) return status;

  const nlohmann::json summary = read_record(results / "summary.json");
  if (summary.empty()) return status;
  status.state = JobStatus::State::kDone;
  status.frames = summary.value("frames", std::size_t{0});
  status.lost_frames = summary.value("lost_frames", std::size_t{0});
  status.warnings = summary.value("warning_count", std::size_t{0});
  status.path_length_m = number_at(summary, "/path_length_m").value_or(0);
  status.wall_s = number_at(summary, "/wall_s").value_or(0);
  status.drift_percent = number_at(summary, "/drift/translation_percent");
  status.drift_deg_per_100m = number_at(summary, "/drift/rotation_deg_per_100m");
  status.ate_m = number_at(summary, "/ate_m");
  status.rig_verdict = summary.value(nlohmann::json::json_pointer("/rig/verdict"), "");
  status.backend = summary.value("backend", "");
  status.truetrack_version = summary.value("truetrack_version", "");
  status.input = summary.value("input", "");
  for (const nlohmann::json& finding : summary.value("findings", nlohmann::json::array()))
    status.findings += (status.findings.empty() ? "" : " ") + finding.value("code", "");
  return status;
}

}  // namespace

std::filesystem::path work_folder(const Job& job, const std::string& fingerprint) {
  return state_folder(job.output) / job.name / fingerprint;
}

Store::Store(const Job& job, std::string fingerprint)
    : job_(job),
      fingerprint_(std::move(fingerprint)),
      results_(job.output / job.name),
      state_(state_folder(job.output) / job.name),
      lock_(job.output, job.name) {}

/// The sizes show a file that was removed, or that a power cut left empty.
bool Store::has_results() const {
  nlohmann::json origin = read_record(results_ / kOriginFile);
  if (origin["fingerprint"] != fingerprint_) return false;
  for (const auto& [name, bytes] : origin["files"].items()) {
    if (std::error_code ignored; bytes != std::filesystem::file_size(results_ / name, ignored)) return false;
  }
  return true;
}

void Store::retire_earlier_results() {
  const std::filesystem::path earlier = state_ / kEarlierFolder;
  if (!std::filesystem::exists(std::filesystem::symlink_status(earlier))) return;
  if (!std::filesystem::exists(results_)) return std::filesystem::rename(earlier, results_);
  const ResultNames own = own_files(earlier, Writer::kRun);
  for (const std::filesystem::path& entry : entries_of(earlier)) {
    const std::filesystem::path place = results_ / entry.filename();
    if (!std::filesystem::exists(place) &&
        !(own.count(entry.filename()) != 0 && is_occasional(entry.filename())))
      std::filesystem::rename(entry, place);
  }
  std::filesystem::remove_all(earlier);
}

bool Store::prepare() {
  retire_earlier_results();
  if (has_results()) {
    std::filesystem::remove_all(state_);
    return false;
  }
  claim_run_files(results_, {});
  const std::filesystem::path work = state_ / fingerprint_;
  std::filesystem::create_directories(work);
  for (const std::filesystem::path& entry : entries_of(state_)) {
    if (entry != work) std::filesystem::remove_all(entry);
  }
  remove_abandoned_files(work);
  return true;
}

std::filesystem::path Store::stage() {
  std::filesystem::remove_all(state_ / kStagedFolder);
  std::filesystem::create_directories(state_ / kStagedFolder);
  return state_ / kStagedFolder;
}

void Store::publish() {
  const std::filesystem::path staged = state_ / kStagedFolder;
  nlohmann::json origin = {{"input_id", hex_hash(job_.input.native())},
                           {"options", fingerprint_of_options(job_)},
                           {"fingerprint", fingerprint_}};
  ResultNames names;
  for (const std::filesystem::path& file : entries_of(staged)) {
    names.insert(file.filename());
    origin["files"][file.filename().string()] = std::filesystem::file_size(file);
  }
  claim_files(results_, Writer::kRun, names);
  for (const std::string& name : own_files(results_, Writer::kRun)) {
    if (names.count(name) == 0 && !is_occasional(name)) origin["kept"].push_back(name);
  }
  write_record(staged / kOriginFile, origin);

  if (std::filesystem::is_directory(results_)) std::filesystem::rename(results_, state_ / kEarlierFolder);
  std::filesystem::rename(staged, results_);
  retire_earlier_results();
  std::filesystem::remove_all(state_);
}

void record_failure(const Job& job, const std::string& reason) {
  const EntryLock lock(job.output, job.name);
  write_record(state_folder(job.output) / job.name / kFailureFile,
               {{"options", fingerprint_of_options(job)}, {"reason", reason}});
}

bool holds_results_of(const std::filesystem::path& folder, const std::filesystem::path& input) {
  return read_record(folder / kOriginFile)["input_id"] == hex_hash(input.native());
}

JobStatus read_status(const Job& job) { return status_in(job.output, job.name, fingerprint_of_options(job)); }

JobStatus read_status(const std::filesystem::path& output, const std::string& name) {
  return status_in(output, name, std::nullopt);
}

}  // namespace truetrack::pipeline::batch
