#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "pipeline/commands/batch/job.h"
#include "pipeline/commands/batch/lock.h"

/// What a batch keeps for one sequence:
///
///     NAME/                      the results, with batch.json to say what they were made from
///     .batch/NAME/FINGERPRINT/   the chunks, until they are joined
///     .batch/NAME/failure.json   why the last attempt failed
///     .batch/NAME/earlier/       the results that are being replaced
namespace truetrack::pipeline::batch {

std::filesystem::path work_folder(const Job& job, const std::string& fingerprint);

/// Moves a sequence from one state to the next, and holds its lock while it exists. A process may die between
/// any two of its operations on files.
class Store {
 public:
  Store(const Job& job, std::string fingerprint);

  /// Removes all that is of no use for this fingerprint. Returns whether there is work left.
  bool prepare();

  /// An empty folder in which to write the results.
  std::filesystem::path stage();

  /// Puts the staged results in place of any earlier ones, and keeps the files that a user has added to
  /// those.
  void publish();

 private:
  [[nodiscard]] bool has_results() const;
  void retire_earlier_results();

  const Job& job_;
  std::string fingerprint_;
  std::filesystem::path results_;
  std::filesystem::path state_;
  EntryLock lock_;
};

void record_failure(const Job& job, const std::string& reason);

/// Whether the folder holds a batch's results for this input, of whatever age.
bool holds_results_of(const std::filesystem::path& folder, const std::filesystem::path& input);

/// A sequence's status, as far as the batch's folder shows.
struct JobStatus {
  enum class State { kPending, kDone, kFailed } state = State::kPending;
  std::string reason;

  // From summary.json, if it is done.
  std::size_t frames = 0;
  std::size_t lost_frames = 0;
  std::size_t warnings = 0;
  double path_length_m = 0;
  double wall_s = 0;
  std::optional<double> drift_percent;
  std::optional<double> drift_deg_per_100m;
  std::optional<double> ate_m;
  std::string rig_verdict;
  std::string backend;
  std::string findings;  ///< Their codes, with spaces between them.
  std::string truetrack_version;
  std::string input;
};

constexpr const char* name_of(JobStatus::State state) {
  return state == JobStatus::State::kDone     ? "done"
         : state == JobStatus::State::kFailed ? "failed"
                                              : "pending";
}

/// Calls `visit(column, value)` for each figure, in the order of summary.csv.
template <class Visit>
void for_each_figure(const JobStatus& status, Visit visit) {
  visit("frames", status.frames);
  visit("lost_frames", status.lost_frames);
  visit("path_length_m", status.path_length_m);
  visit("drift_percent", status.drift_percent);
  visit("drift_deg_per_100m", status.drift_deg_per_100m);
  visit("ate_m", status.ate_m);
  visit("rig_verdict", status.rig_verdict);
  visit("warnings", status.warnings);
  visit("backend", status.backend);
  visit("wall_s", status.wall_s);
  visit("findings", status.findings);
}

/// It does not look at the input, and takes no lock.
JobStatus read_status(const Job& job);

/// The same for a sequence of another batch, whatever its options were.
JobStatus read_status(const std::filesystem::path& output, const std::string& name);

}  // namespace truetrack::pipeline::batch
