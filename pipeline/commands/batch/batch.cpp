#include "pipeline/commands/batch/batch.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <map>
#include <set>
#include <stdexcept>
#include <utility>

#include "pipeline/commands/batch/inputs.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/output_file.h"
#include "pipeline/io/text/strings.h"
#include "pipeline/results/ownership.h"

namespace truetrack::pipeline::batch {
namespace {

ClusterConnector& installed_cluster_connector() {
  static ClusterConnector connector;
  return connector;
}

/// Makes the paths mean the same on any machine. A file that is missing would fail every sequence alike.
Settings with_absolute_paths(Settings settings) {
  const auto make_absolute = [](std::string& path) {
    if (std::error_code ignored; !std::filesystem::exists(path, ignored))
      throw InputError(path, "no such file or folder", "Check the path");
    path = absolute_input(path);
  };
  for (auto* paths : {&settings.input.calibration_files, &settings.input.masks})
    std::for_each(paths->begin(), paths->end(), make_absolute);
  if (!settings.map.file.empty()) make_absolute(settings.map.file);
  return settings;
}

std::vector<Job> make_jobs(const Request& request) {
  validate(request.settings);
  if (request.settings.map.wanted() && request.chunk_frames > 0)
    throw UsageError(
        "a map needs a recording's frames in one pass, since each is compared with all before it. Leave out "
        "--chunk-frames, or --slam and --map.");
  const Settings settings = with_absolute_paths(request.settings);
  const std::vector<std::filesystem::path> inputs = expand_inputs(request.inputs);
  if (inputs.empty()) throw UsageError("there are no inputs. Give a path, a pattern or a list.");
  check_output_folder(request.output);
  claim_files(request.output, Writer::kBatchOverview, {kTableFile, kOverviewFile});
  std::filesystem::path output = absolute_input(request.output / ".");
  if (std::error_code ignored; std::filesystem::exists(output, ignored))
    output = std::filesystem::canonical(output);
  std::vector<Job> jobs;
  for (NamedInput& named : claim_names(output, inputs))
    jobs.push_back({output, std::move(named.input), std::move(named.name), settings, request.chunk_frames});
  if (jobs.empty()) throw InputError(request.output, "the only input is the output", "Choose another folder");
  return jobs;
}

/// Adds those of other batches in the folder. One stays while its results or its input exist, so a mistyped
/// path does not stay for good.
std::vector<OverviewRow> with_earlier_rows(std::vector<OverviewRow> rows,
                                           const std::filesystem::path& output) {
  std::set<std::string> given;
  for (const OverviewRow& row : rows) given.insert(row.named.name);
  for (NamedInput& named : claimed_names(output)) {
    if (given.count(named.name) != 0) continue;
    JobStatus status = read_status(output, named.name);
    if (named.input.empty()) named.input = status.input;
    if (std::error_code ignored;
        status.state == JobStatus::State::kDone || std::filesystem::exists(named.input, ignored))
      rows.push_back({std::move(named), std::move(status)});
  }
  std::stable_sort(rows.begin(), rows.end(),
                   [](const OverviewRow& a, const OverviewRow& b) { return a.named.input < b.named.input; });
  return rows;
}

class BatchRun {
 public:
  BatchRun(const Request& request, const Control& control) : control_(control), all_(make_jobs(request)) {
    for (std::size_t i = request.shard.index; i < all_.size(); i += request.shard.count)
      own_.push_back(all_[i]);
    outcome_.unfinished = own_.size();
  }

  Outcome run(const Executor& executor) {
    remove_abandoned_files(all_.front().output);
    write_overview();
    try {
      executor(own_, {control_.should_stop, [this](const Ending& ending) { end(ending); },
                      control_.on_progress, control_.warn});
    } catch (...) {
      write_overview();
      throw;
    }
    write_overview();
    return std::move(outcome_);
  }

 private:
  using Clock = std::chrono::steady_clock;

  void end(const Ending& ending) {
    const Job& job = own_.at(ending.job);
    --outcome_.unfinished;
    const std::string lead =
        fmt::format("[{}/{}] {}", own_.size() - outcome_.unfinished, own_.size(), job.name);
    if (ending.kind == Ending::Kind::kKept) {
      ++outcome_.kept;
    } else if (ending.kind == Ending::Kind::kDone) {
      ++outcome_.done;
      control_.say(lead + " is done");
    } else {
      ++outcome_.failed;
      control_.say(lead + " failed: " + ending.reason);
      try {
        record_failure(job, ending.reason);
      } catch (const std::runtime_error&) {
        unrecorded_failures_[job.name] = ending.reason;
      }
    }
    if (Clock::now() >= next_overview_) write_overview();
  }

  /// From what is stored, and under a lock, so that the last shard to end leaves a whole one.
  void write_overview() {
    constexpr std::chrono::seconds kLeastPause(10);
    constexpr int kPausePerEffort = 100;
    const std::filesystem::path& output = all_.front().output;
    const EntryLock lock(output, kTableFile);
    const Clock::time_point start = Clock::now();
    outcome_.rows.clear();
    for (const Job& job : all_) {
      JobStatus& status = outcome_.rows.emplace_back(OverviewRow{{job.input, job.name}, {}}).status;
      if (const auto failure = unrecorded_failures_.find(job.name); failure != unrecorded_failures_.end()) {
        status.state = JobStatus::State::kFailed;
        status.reason = failure->second;
      } else {
        status = read_status(job);
      }
    }
    const std::vector<OverviewRow> rows = with_earlier_rows(outcome_.rows, output);
    write_file(output / kTableFile, format_table(rows));
    write_file(output / kOverviewFile, format_overview(rows));
    next_overview_ = start + std::max<Clock::duration>(kLeastPause, kPausePerEffort * (Clock::now() - start));
  }

  const Control& control_;
  std::vector<Job> all_;
  std::vector<Job> own_;
  std::map<std::string, std::string> unrecorded_failures_;
  Clock::time_point next_overview_;
  Outcome outcome_;
};

}  // namespace

Shard parse_shard(const std::string& text) {
  const std::size_t slash = text.find('/');
  const std::int64_t index = parse_integer(text.substr(0, slash)).value_or(-1);
  const std::int64_t count =
      slash == std::string::npos ? 0 : parse_integer(text.substr(slash + 1)).value_or(0);
  if (count < 1 || index < 0 || index > count) {
    throw UsageError(
        fmt::format("the shard is {}. Make it I/N, with I from 0 to N-1 or from 1 to N.", excerpt(text)));
  }
  return {static_cast<std::size_t>(index % count), static_cast<std::size_t>(count)};
}

Outcome run_batch(const Request& request, const Executor& executor, const Control& control) {
  return BatchRun(request, control).run(executor);
}

void set_cluster_connector(ClusterConnector connector) {
  installed_cluster_connector() = std::move(connector);
}

Executor cluster_executor(const std::string& address) {
  if (installed_cluster_connector()) return installed_cluster_connector()(address);
  throw UsageError(
      "this build of truetrack does not reach Dask clusters. The command of the Python package does: pip "
      "install it with the extra `cluster`, as docs/install.md shows.");
}

}  // namespace truetrack::pipeline::batch
