#include "pipeline/cli/commands.h"

#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>
#include <opencv2/core/utility.hpp>
#include <stdexcept>

#include "pipeline/cli/terminal.h"
#include "pipeline/io/images/codecs.h"
#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {

int run_commands(std::initializer_list<AddCommand> commands, int argc, const char* const* argv) {
  constexpr int kJobFailed = 1;
  constexpr int kUnusableInput = 2;

  limit_codecs();
  cv::setNumThreads(0);           // Only --threads decides how many there are.
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then an error like a full disk.

  CLI::App app("Stereo visual odometry that stays accurate when the rig loses its calibration.", "truetrack");
  app.set_version_flag("--version", "truetrack " TRUETRACK_VERSION);
  app.require_subcommand(1);
  for (const AddCommand add : commands) add(app);

  try {
    app.parse(argc, argv);
    return 0;
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kUnusableInput;
  } catch (const UsageError& error) {
    std::cerr << "error: " << printable(error.what()) << '\n';
    return kUnusableInput;
  } catch (const std::exception& error) {
    std::cerr << "error: " << printable(error.what()) << '\n';
    return kJobFailed;
  }
}

}  // namespace truetrack::pipeline
