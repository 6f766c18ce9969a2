#pragma once

// A CUDA runtime whose device does nothing, so that the back end's host code can be timed without a GPU. Each
// call keeps its thread busy for as long as a kernel's launch took beside an H200.

#include <atomic>
#include <cstddef>

namespace truetrack::benchmarks {

struct RuntimeUse {
  std::atomic<std::size_t> calls{0};
  std::atomic<std::size_t> bytes_down{0};
};

RuntimeUse& runtime_use();

}  // namespace truetrack::benchmarks
