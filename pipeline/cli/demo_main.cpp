// The commands that scripts/demo needs, which take half as long to build as all of them.

#include "pipeline/cli/commands.h"

int main(int argc, char** argv) {
  using namespace truetrack::pipeline;
  const auto add_run = [](CLI::App& app) { add_run_command(app, nullptr); };
  return run_commands({add_run, add_simulate_command, add_bench_command, add_doctor_command}, argc, argv);
}
