#pragma once

// Finds data races: two threads of a launch touch one byte, at least one of them changes it, and no barrier
// or __syncwarp lies between them. It does not depend on the order in which the threads happened to run.

#include <array>
#include <cstdint>
#include <vector>

#include "tests/cuda/ptx/lanes.h"

namespace truetrack::ptx {

struct Access {
  std::uint32_t time = 0;
  std::uint16_t thread = 0;  ///< Or a mark for several threads.
  std::uint8_t bytes = 0;    ///< A bit for each byte of the word.
  bool atomic = false;
};

/// The latest accesses to each word of four bytes in a region.
struct History {
  struct Word {
    Access write, read;
  };
  std::vector<Word> words;
  std::uint32_t last_write = 0;
  bool per_block = false;  ///< Each block has memory of its own here.
};

/// Time passes only where threads synchronise.
class RaceDetector {
 public:
  RaceDetector() : launch_(tick()) {}

  void start_block() { block_ = barrier_ = tick(); }
  void pass_barrier() { barrier_ = tick(); }
  void sync_lanes(int first_thread, Mask lanes);
  /// What a fence orders is not followed in detail. It clears all accesses before it.
  void pass_fence() { launch_ = block_ = barrier_ = tick(); }

  [[nodiscard]] bool written_in_launch(const History& history) const { return history.last_write >= launch_; }

  // Each notes the access, and throws a Fault if it races with an earlier one.
  void read(History& history, const Register& offsets, int bytes, int first_thread, Mask lanes) const;
  /// All of `lanes` read the same bytes.
  void read_together(History& history, std::uint32_t offset, int bytes, int first_thread, Mask lanes) const;
  void write(History& history, std::uint32_t offset, int bytes, int thread, bool atomic) const;

 private:
  static std::uint32_t tick() { return ++now_; }

  [[nodiscard]] bool is_unordered(const History& history, const Access& earlier, int thread) const;
  void read_word(const History& history, History::Word& word, Access access, int thread) const;
  [[noreturn]] void report(const Access& earlier, const char* did, int thread, const char* does) const;

  static inline std::uint32_t now_ = 0;  ///< A history outlasts its launch.
  std::uint32_t launch_;
  std::uint32_t block_ = 0;
  std::uint32_t barrier_ = 0;
  std::array<std::uint32_t, 1024> lane_syncs_{};  ///< When each thread last passed a __syncwarp.
};

}  // namespace truetrack::ptx
