#pragma once

// A CUDA device for tests, on the CPU and strict where a GPU is. docs/cuda-kernels.md says what it
// checks. What CUDA reports as an error is one here too. What CUDA leaves undefined ends the process.

#include <cstddef>
#include <cstdint>
#include <limits>

#include "tests/cuda/ptx/grid.h"

namespace truetrack::emulator {

using ptx::Order;

struct Machine {
  Order order = Order::kShuffled;
  int driver_version = 99000;  ///< Zero if there is no driver.
  int devices = 1;
  bool integrated = false;
  bool has_device_code = true;
  bool has_cublas = true;
  std::size_t memory_bytes = std::size_t{1} << 30U;
  /// The launch after this many faults, and all calls on its device fail from then on.
  std::int64_t sound_launches = std::numeric_limits<std::int64_t>::max();
};

struct Counters {
  std::int64_t launches = 0;
  int allocations = 0;
  int waits = 0;  ///< Calls that block the host.
  int uploads = 0;
  int downloads = 0;
  int queries = 0;  ///< Of where a pointer is.
  std::size_t bytes_up = 0;
  std::size_t bytes_down = 0;
  unsigned contexts = 0;  ///< A bit for each device that a thread has used.
};

/// Also clears the counters and a fault.
void reset(const Machine& machine = {});

const Machine& machine();
Counters& counters();

/// Prints the message and aborts.
[[noreturn]] void fail(const char* message);

}  // namespace truetrack::emulator
