#include "pipeline/cli/command_line.h"

#include "pipeline/cli/commands.h"
#include "pipeline/results/map_results.h"

namespace truetrack::pipeline {

int run_command_line(int argc, const char* const* argv) {
  const auto add_run = [](CLI::App& app) { add_run_command(app, open_map_recorder); };
  return run_commands({add_run, add_batch_command, add_calibrate_command, add_markers_command,
                       add_simulate_command, add_bench_command, add_doctor_command},
                      argc, argv);
}

}  // namespace truetrack::pipeline
