// With the real CUDA runtime, whatever this machine has.

#include <gtest/gtest.h>

#include <cstdlib>
#include <iostream>

#include "pipeline/api/backend_choice.h"

namespace truetrack::kernels {
namespace {

TEST(CudaRuntime, AutoTakesTheCpuWhereNoDeviceIsVisible) {
  // The runtime reads the variable once, so this takes a new process.
  testing::FLAGS_gtest_death_test_style = "threadsafe";
  const auto choose = [] {
    setenv("CUDA_VISIBLE_DEVICES", "", 1);
    const pipeline::BackendChoice choice = pipeline::choose_backend({});
    std::cerr << choice.note;
    std::_Exit(choice.kind == truetrack::Backend::kCpu ? 0 : 1);
  };
  EXPECT_EXIT(choose(), testing::ExitedWithCode(0), "using the CPU, because .*NVIDIA driver");
}

}  // namespace
}  // namespace truetrack::kernels
