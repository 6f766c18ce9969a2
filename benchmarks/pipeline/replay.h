#pragma once

// A device that takes no time: its work is replaced by what the CPU back end gave for the same calls.

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <vector>

#include "kernels/backend.h"

namespace truetrack::benchmarks {

/// Of one sequence, in the order of its calls.
struct DeviceResults {
  std::vector<kernels::Motion> motions;
  std::vector<std::vector<kernels::Feature>> features;
  /// By the last eight bytes of each PNG's zlib stream, which hold its checksum.
  std::map<std::uint64_t, std::vector<std::uint8_t>> pixels;

  void add_image(const std::filesystem::path& file);
};

/// The CPU back end, for one sequence.
std::shared_ptr<kernels::Backend> make_recorder(DeviceResults& results);

/// For any number of copies of that sequence. It has a decoder.
std::shared_ptr<kernels::Backend> make_replayer(const DeviceResults& results);

}  // namespace truetrack::benchmarks
