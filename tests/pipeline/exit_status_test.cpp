#include <gtest/gtest.h>

#include <CLI/CLI.hpp>

#include "pipeline/cli/commands.h"
#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {
namespace {

template <class Error>
int status_after_throwing() {
  const AddCommand add = [](CLI::App& app) {
    app.add_subcommand("fail")->callback([] { throw Error("a cause"); });
  };
  const char* const arguments[] = {"truetrack", "fail"};
  return run_commands({add}, 2, arguments);
}

TEST(ExitStatus, BlamesTheInputOnlyForAUsageError) {
  EXPECT_EQ(status_after_throwing<UsageError>(), 2);
  EXPECT_EQ(status_after_throwing<std::invalid_argument>(), 1);
  EXPECT_EQ(status_after_throwing<std::runtime_error>(), 1);
}

}  // namespace
}  // namespace truetrack::pipeline
