#pragma once

#include <initializer_list>
#include <memory>

namespace CLI {
class App;
}

/// Each function here adds one subcommand, whose callback does the job. A callback reports unusable input
/// by throwing UsageError (InputError, where a file is to blame), and a failed job by throwing
/// any other exception.
namespace truetrack::pipeline {

class MapRecorder;
struct MapRequest;

using AddCommand = void (*)(CLI::App& app);

/// `run_command_line` with these commands alone.
int run_commands(std::initializer_list<AddCommand> commands, int argc, const char* const* argv);

void add_batch_command(CLI::App& app);
void add_bench_command(CLI::App& app);
void add_calibrate_command(CLI::App& app);
void add_doctor_command(CLI::App& app);
/// Without `open_map` it makes no maps.
void add_run_command(CLI::App& app, std::unique_ptr<MapRecorder> (*open_map)(const MapRequest&));
void add_markers_command(CLI::App& app);
void add_simulate_command(CLI::App& app);

}  // namespace truetrack::pipeline
