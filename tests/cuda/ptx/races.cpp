#include "tests/cuda/ptx/races.h"

#include <string>

#include "tests/cuda/ptx/fault.h"

namespace truetrack::ptx {
namespace {

constexpr int kLanesOfWarp = 1024;  ///< Plus the number of a warp, for several of its lanes.
constexpr int kSeveralWarps = 2048;

int warp_of(int thread) { return thread < kLanesOfWarp ? thread / kLanes : thread - kLanesOfWarp; }

/// An access is aligned, so it covers a part of one word, or whole words.
std::uint8_t bytes_in_word(std::uint32_t offset, int bytes) {
  return bytes >= 4 ? 0xF : ((1U << bytes) - 1) << offset % 4;
}

}  // namespace

void RaceDetector::sync_lanes(int first_thread, Mask lanes) {
  const std::uint32_t time = tick();
  for (int lane = 0; lane < kLanes; ++lane) {
    if (has(lanes, lane)) lane_syncs_[first_thread + lane] = time;
  }
}

inline bool RaceDetector::is_unordered(const History& history, const Access& earlier, int thread) const {
  if (earlier.time < barrier_) return !history.per_block && earlier.time >= launch_ && earlier.time < block_;
  if (earlier.thread == thread) return false;
  if (warp_of(earlier.thread) != thread / kLanes || earlier.time >= lane_syncs_[thread]) return true;
  return earlier.thread < kLanesOfWarp && earlier.time >= lane_syncs_[earlier.thread];
}

inline void RaceDetector::read_word(const History& history, History::Word& word, Access access,
                                    int thread) const {
  if ((word.write.bytes & access.bytes) != 0 && is_unordered(history, word.write, thread))
    report(word.write, "wrote", thread, "reads");
  if ((word.read.bytes & access.bytes) != 0 && is_unordered(history, word.read, thread)) {
    if (word.read.time < block_) return;  // Another block's read races with any write.
    access.bytes &= word.read.bytes;
    access.thread =
        warp_of(word.read.thread) == thread / kLanes ? kLanesOfWarp + thread / kLanes : kSeveralWarps;
  }
  word.read = access;
}

void RaceDetector::read(History& history, const Register& offsets, int bytes, int first_thread,
                        Mask lanes) const {
  for (; lanes != 0; lanes &= lanes - 1) {
    const std::uint32_t offset = offsets[first_of(lanes)];
    const int thread = first_thread + first_of(lanes);
    const Access access{now_, static_cast<std::uint16_t>(thread), bytes_in_word(offset, bytes)};
    for (int i = 0; i < bytes; i += 4) read_word(history, history.words[(offset + i) / 4], access, thread);
  }
}

void RaceDetector::read_together(History& history, std::uint32_t offset, int bytes, int first_thread,
                                 Mask lanes) const {
  // Two lanes are enough to race with any third, and to leave the mark for several.
  for (const int thread : {first_thread + first_of(lanes), first_thread + last_of(lanes)}) {
    const Access access{now_, static_cast<std::uint16_t>(thread), bytes_in_word(offset, bytes)};
    for (int i = 0; i < bytes; i += 4) read_word(history, history.words[(offset + i) / 4], access, thread);
  }
}

void RaceDetector::write(History& history, std::uint32_t offset, int bytes, int thread, bool atomic) const {
  const Access access{now_, static_cast<std::uint16_t>(thread), bytes_in_word(offset, bytes), atomic};
  history.last_write = now_;
  for (int i = 0; i < bytes; i += 4) {
    History::Word& word = history.words[(offset + i) / 4];
    if ((word.write.bytes & access.bytes) != 0 && !(atomic && word.write.atomic) &&
        is_unordered(history, word.write, thread)) {
      report(word.write, "wrote", thread, "writes");
    }
    if ((word.read.bytes & access.bytes) != 0 && is_unordered(history, word.read, thread))
      report(word.read, "read", thread, "writes");
    const bool goes_on = word.write.time == now_ && word.write.thread == thread;
    word.write = {now_, access.thread,
                  static_cast<std::uint8_t>(access.bytes | (goes_on ? word.write.bytes : 0)), atomic};
  }
}

void RaceDetector::report(const Access& earlier, const char* did, int thread, const char* does) const {
  const std::string other = earlier.time < block_            ? "another block"
                            : earlier.thread >= kLanesOfWarp ? "other threads"
                                                             : "thread " + std::to_string(earlier.thread);
  throw Fault("data race: thread " + std::to_string(thread) + " " + does + " what " + other + " " + did +
              ", with no barrier between them");
}

}  // namespace truetrack::ptx
