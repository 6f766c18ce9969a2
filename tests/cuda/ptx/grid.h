#pragma once

// Executes the PTX that nvcc generates, with the checks that docs/cuda-kernels.md lists.

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "tests/cuda/ptx/program.h"

namespace truetrack::ptx {

/// Of the blocks in a grid, the warps in a block, and the lanes in an atomic operation.
enum class Order { kForward, kReverse, kShuffled };

struct Grid {
  std::array<unsigned, 3> blocks;
  std::array<unsigned, 3> threads;
  std::vector<std::vector<std::uint8_t>> arguments;
  /// The allocation that holds an address, or null.
  std::function<Region*(std::uint64_t)> find_allocation;
  Order order = Order::kForward;
};

/// An instruction counts once for a warp, however many of its lanes take part.
struct Counts {
  std::int64_t instructions = 0;
  /// Between two barriers, a warp counts as many as the slowest of its block.
  std::int64_t longest_warp = 0;
};

/// Runs one block at a time, and in it one warp as far as it can go. Throws a Fault at the first mistake.
Counts run(const Program& program, const Grid& grid);

}  // namespace truetrack::ptx
