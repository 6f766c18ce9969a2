// The commands that scripts/demo needs, which take half as long to build as all of them.

#include "pipeline/cli/commands.h"

int main(int argc, char** argv) {
  using namespace truetrack::pipeline;
  return run_commands({add_run_command, add_simulate_command, add_bench_command, add_doctor_command}, argc,
                      argv);
}
