#include <CLI/CLI.hpp>
#include <iostream>
#include <stdexcept>

#include "pipeline/cli/commands.h"
#include "pipeline/commands/doctor/diagnosis.h"

namespace truetrack::pipeline {

void add_doctor_command(CLI::App& app) {
  app.add_subcommand("doctor", "Show which back ends work on this machine, and why one does not")
      ->callback([] {
        if (!diagnose(std::cout))
          throw std::runtime_error("the GPU failed its self-test. Use --backend cpu.");
      });
}

}  // namespace truetrack::pipeline
