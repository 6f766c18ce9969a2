#include "pipeline/commands/bench/bench.h"

#include <CLI/CLI.hpp>
#include <iostream>
#include <memory>

#include "pipeline/cli/commands.h"
#include "pipeline/cli/flags.h"
#include "pipeline/cli/terminal.h"
#include "pipeline/commands/bench/figures.h"
#include "pipeline/io/output_file.h"

namespace truetrack::pipeline {

void add_bench_command(CLI::App& app) {
  struct Arguments {
    std::string input;
    std::string json_file;
  };
  auto arguments = std::make_shared<Arguments>();
  CLI::App& command = *app.add_subcommand("bench", "Measure throughput, latency and memory on this machine");
  add_input(command, arguments->input, "A recording; by default, a rendered one")->required(false);
  command.add_option("--json", arguments->json_file, "Write the figures there too; - prints them instead")
      ->type_name("FILE");
  const auto settings = add_setting_flags(command);
  for (const char* flag : {"--slam", "--map"}) command.get_option(flag)->group("");
  command.callback([arguments, settings] {
    Progress progress;
    const Bench bench =
        run_bench(arguments->input, settings(), [&](const std::string& text) { progress.warn(text); });
    const bool prints_json = arguments->json_file == "-";
    std::cout << (prints_json ? bench_json(bench) : printable(bench_table(bench))) << std::flush;
    if (!prints_json && !arguments->json_file.empty()) write_file(arguments->json_file, bench_json(bench));
  });
}

}  // namespace truetrack::pipeline
