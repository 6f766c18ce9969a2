#include "pipeline/commands/batch/batch.h"

#include <fmt/core.h>
#include <sys/resource.h>

#include <CLI/CLI.hpp>
#include <iostream>
#include <memory>
#include <optional>

#include "pipeline/cli/commands.h"
#include "pipeline/cli/flags.h"
#include "pipeline/cli/terminal.h"
#include "pipeline/commands/batch/local.h"

namespace truetrack::pipeline {
namespace {

struct BatchArguments {
  std::vector<std::string> inputs;
  std::string output;
  int threads = 0;
  int chunk_frames = 0;
  std::string shard = "0/1";
  std::optional<std::string> cluster;
};

/// The usual limit of 1024 would leave a GPU with too few sequences.
void allow_all_open_files() {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

batch::Outcome run_batch_with_progress(const BatchArguments& arguments, const Settings& settings) {
  const batch::Request request{arguments.inputs, arguments.output, settings,
                               static_cast<std::size_t>(arguments.chunk_frames),
                               batch::parse_shard(arguments.shard)};
  allow_all_open_files();
  const StopRequest stop_request;
  Progress progress;
  const batch::Control control{StopRequest::is_made, [&](const std::string& line) { progress.say(line); },
                               [&](std::size_t frames) { progress.update(frames, std::nullopt); },
                               [&](const std::string& line) { progress.warn(line); }};
  if (arguments.cluster)
    return batch::run_batch(request, batch::cluster_executor(*arguments.cluster), control);
  return batch::run_batch(request, batch::local_executor(settings.odometry, arguments.threads), control);
}

void report_batch(const batch::Outcome& outcome, const std::filesystem::path& output) {
  std::cout << printable(fmt::format("sequences {} done, {} up to date, {} failed\nresults   {}\n",
                                     outcome.done, outcome.kept, outcome.failed,
                                     (output / batch::kOverviewFile).string()))
            << std::flush;
  if (outcome.unfinished > 0) {
    throw std::runtime_error(
        fmt::format("interrupted with {} to go. The same command goes on from here.", outcome.unfinished));
  }
  if (outcome.failed > 0) {
    throw std::runtime_error(
        fmt::format("{} failed. {} says why.", outcome.failed, (output / batch::kTableFile).string()));
  }
}

}  // namespace

void add_batch_command(CLI::App& app) {
  auto arguments = std::make_shared<BatchArguments>();
  CLI::App& command =
      *app.add_subcommand("batch", "Run many recordings, or one long one, on every core and GPU");
  add_input(command, arguments->inputs, "Recordings, quoted patterns, or a .txt file that lists them");
  add_output(command, arguments->output, "The folder for the results; a second run resumes in it");
  const auto settings = add_setting_flags(command);
  CLI::Option* threads = add_threads(command, arguments->threads);
  command
      .add_option("--chunk-frames", arguments->chunk_frames,
                  "Run each recording as parallel chunks of N frames")
      ->type_name("N")
      ->check(CLI::Range(0, 1'000'000'000).description(""));
  command.add_option("--shard", arguments->shard, "Take only the Ith of N parts of the inputs")
      ->type_name("I/N");
  command.add_option("--cluster", arguments->cluster, "Run on the workers of this Dask scheduler")
      ->type_name("ADDRESS")
      ->excludes(threads);
  command.callback([arguments, settings] {
    report_batch(run_batch_with_progress(*arguments, settings()), arguments->output);
  });
}

}  // namespace truetrack::pipeline
