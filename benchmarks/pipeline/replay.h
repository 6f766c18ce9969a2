#pragma once

// A device's work, replaced by what the CPU back end gave for the same jobs, and by an H200's delays.

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <vector>

#include "kernels/backend.h"

namespace truetrack::benchmarks {

/// Of one sequence, in the order of its jobs.
struct DeviceResults {
  std::vector<kernels::Motion> motions;
  std::vector<std::vector<kernels::Feature>> features;
  /// PngJob::hash, by the last eight bytes of each zlib stream, which hold its checksum.
  std::map<std::uint64_t, std::uint32_t> hashes;

  void add_image(const std::filesystem::path& file);
};

/// What the threads that feed the device have done.
struct Feeding {
  std::atomic<std::int64_t> cpu_ns{0};
  std::atomic<std::size_t> launches{0};
  std::atomic<std::size_t> trays{0};
  std::atomic<std::size_t> images_down{0};
};

/// The CPU back end, for one sequence.
std::shared_ptr<kernels::Backend> make_recorder(DeviceResults& results);

/// For any number of copies of that sequence. `device` gets every call, and its results are overwritten.
std::shared_ptr<kernels::Backend> make_replayer(std::shared_ptr<kernels::Backend> device,
                                                const DeviceResults& results, Feeding& feeding);

}  // namespace truetrack::benchmarks
