#pragma once

// One warp inflates one zlib stream (RFC 1950 and 1951).
//
// Each lane decodes a segment of a block's bits. It cannot know where the segment's first symbol starts, but
// Huffman decoding self-synchronises: from any bit it soon finds the symbols' boundaries. So a lane guesses
// by decoding from a little before its segment, and decodes again until it starts where the lane before it
// ended. A prefix sum of the counts then places each lane's output.
//
// The stream is not trusted. It is read only through `fill_window` and `copy_stored`, and the size of any
// output is checked before it is written.

#include "kernels/cuda/huffman.cuh"
#include "kernels/cuda/png.h"

namespace truetrack::kernels::cuda {

/// The inclusive prefix sum over the lanes.
__device__ inline int warp_prefix_sum(int value) {
  TT_UNROLL
  for (int distance = 1; distance < kWarpSize; distance *= 2) {
    const int below = __shfl_up_sync(kWholeWarp, value, distance);
    if (thread_index() >= distance) value += below;
  }
  return value;
}

/// Every lane gets it.
__device__ inline int warp_total(int value) {
  return __shfl_sync(kWholeWarp, warp_prefix_sum(value), kWarpSize - 1);
}

/// All lanes make the same calls, and hold the same members.
class Inflater {
 public:
  __device__ explicit Inflater(const PngTask& task)
      : in_(task.stream),
        in_bytes_(static_cast<int>(task.png.bytes)),
        out_(task.rows),
        out_bytes_(task.row_bytes() * task.png.height),
        matches_(task.matches) {}

  /// Whether the stream is valid, has at most `most_blocks`, and fills the output exactly.
  __device__ bool inflate(int most_blocks) {
    fill_window();
    const int method = take(8);
    const int flags = take(8);
    if ((method << 8 | flags) % 31 != 0 || method % 16 != 8 || method >> 4 > 7 || (flags & 32) != 0)
      return false;
    for (bool is_last = false; !is_last;) {
      if (--most_blocks < 0) return false;
      fill_window();
      is_last = take(1) != 0;
      const int type = take(2);
      const bool is_valid =
          type == 0 ? copy_stored() : type != 3 && read_codes(type == 1) && decode_symbols();
      if (!is_valid) return false;
    }
    position_ = blocks_for(position_, 8) * 8;
    if (written_ != out_bytes_ || position_ / 8 + 4 > in_bytes_) return false;
    fill_window();
    std::uint32_t checksum = 0;
    for (int i = 0; i < 4; ++i) checksum = checksum << 8 | take(8);
    return checksum == adler32();
  }

 private:
  static constexpr int kSegmentBits = 32 * kSegmentWords;
  static constexpr int kRunUpBits = 160;
  /// The last lane's last match may start at its last bit.
  static constexpr int kWindowWords = kWarpSize * kSegmentWords + 2;
  static constexpr int kEndOfBlock = 256;

  struct Shared {
    Array<std::uint32_t, kWindowWords> window;
    HuffmanCode<288, 11> literals;
    HuffmanCode<32, 8> distances;  ///< While a header is read, it holds the code-length code.
    Array<std::uint8_t, 288 + 32> lengths;
  };

  enum class Stop { kNone, kBlockEnds, kDamaged };

  /// The result of decoding the symbols from some bit to the end of a segment.
  struct Run {
    int end;  ///< The first bit after them.
    int bytes = 0;
    int matches = 0;
    Stop stop = Stop::kNone;
  };

  /// Brings the stream from `position_` on into shared memory, with zeros after its end.
  __device__ void fill_window() {
    const auto* words = reinterpret_cast<const std::uint32_t*>(in_);
    const int first = position_ / 32;
    window_start_ = 32 * first;
    __syncwarp();
    for (int i = thread_index(); i < kWindowWords; i += kWarpSize)
      shared_.window[i] = 4 * (first + i) < in_bytes_ ? words[first + i] : 0;
    __syncwarp();
  }

  /// The 32 bits from that one of the window on.
  [[nodiscard]] __device__ std::uint32_t peek(int bit) const {
    return __funnelshift_r(shared_.window[bit >> 5], shared_.window[(bit >> 5) + 1], bit);
  }

  __device__ static int lowest(std::uint32_t bits, int count) {
    return static_cast<int>(bits & ((1U << count) - 1));
  }

  /// For headers, of which the longest takes a quarter of the window.
  __device__ int take(int count) {
    const int bits = lowest(peek(position_ - window_start_), count);
    position_ += count;
    return bits;
  }

  __device__ bool copy_stored() {
    position_ = blocks_for(position_, 8) * 8;
    const int count = take(16);
    if ((count ^ take(16)) != 0xFFFF) return false;
    if (position_ / 8 + count > in_bytes_ || written_ + count > out_bytes_) return false;
    for (int i = thread_index(); i < count; i += kWarpSize) out_[written_ + i] = in_[position_ / 8 + i];
    position_ += 8 * count;
    written_ += count;
    return true;
  }

  __device__ bool read_codes(bool are_fixed) {
    int literals = 288;
    int distances = 32;
    if (are_fixed) {
      for (int i = thread_index(); i < literals + distances; i += kWarpSize)
        shared_.lengths[i] = i < 144 ? 8 : i < 256 ? 9 : i < 280 ? 7 : i < 288 ? 8 : 5;
    } else {
      literals = 257 + take(5);
      distances = 1 + take(5);
      if (literals > 286 || distances > 30 || !read_lengths(literals + distances)) return false;
    }
    return shared_.literals.build(shared_.lengths.values, literals) &&
           shared_.distances.build(shared_.lengths.values + literals, distances, true);
  }

  __device__ bool read_lengths(int count) {
    constexpr int kLengthSymbols = 19;
    const int lane = thread_index();
    const int given = 4 + take(4);
    // Their order is 16, 17, 18, 0, and then outwards from the middle: 8, 7, 9, 6 and so on.
    const int own = lane < 3 ? 16 + lane : lane == 3 ? 0 : lane % 2 == 0 ? 6 + lane / 2 : 9 - lane / 2;
    if (lane < kLengthSymbols)
      shared_.lengths[own] = lane < given ? lowest(peek(position_ - window_start_ + 3 * lane), 3) : 0;
    position_ += 3 * given;
    if (!shared_.distances.build(shared_.lengths.values, kLengthSymbols)) return false;

    for (int done = 0, length = -1; done < count;) {
      const Symbol symbol = shared_.distances.decode(peek(position_ - window_start_));
      position_ += symbol.bits();
      const int value = symbol.value();
      if (value < 16) {
        length = value;
        if (lane == 0) shared_.lengths[done] = length;
        ++done;
        continue;
      }
      const int repeats = value == 16 ? 3 + take(2) : value == 17 ? 3 + take(3) : 11 + take(7);
      if (value > 16) length = 0;
      if (length < 0 || done + repeats > count) return false;
      for (int i = lane; i < repeats; i += kWarpSize) shared_.lengths[done + i] = length;
      done += repeats;
    }
    return true;
  }

  /// Decodes the symbols that start before `end`. If `Writes`, the literals go to their places from `at` on,
  /// and the matches to `matches`.
  template <bool Writes>
  __device__ Run decode_run(int start, int end, int at = 0, Match* matches = nullptr) const {
    Run run{start};
    while (run.end < end) {
      std::uint32_t bits = peek(run.end);
      const Symbol symbol = shared_.literals.decode(bits);
      run.end += symbol.bits();
      if (symbol.value() < kEndOfBlock) {
        if constexpr (Writes) out_[at + run.bytes] = symbol.value();
        ++run.bytes;
        continue;
      }
      const int rank = symbol.value() - kEndOfBlock - 1;
      if (rank < 0 || rank > 28) {
        run.stop = rank < 0 ? Stop::kBlockEnds : Stop::kDamaged;
        break;
      }
      int extra = rank < 8 || rank == 28 ? 0 : (rank >> 2) - 1;
      const int least = rank == 28 ? 258 : 3 + (rank < 8 ? rank : (4 + (rank & 3)) << extra);
      const int length = least + lowest(bits >> symbol.bits(), extra);
      run.end += extra;

      bits = peek(run.end);
      const Symbol far = shared_.distances.decode(bits);
      if (far.bits() == 0 || far.value() > 29) {
        run.stop = Stop::kDamaged;
        break;
      }
      extra = far.value() < 4 ? 0 : (far.value() >> 1) - 1;
      run.end += far.bits() + extra;
      if constexpr (Writes) {
        const int nearest = 1 + (far.value() < 4 ? far.value() : (2 + (far.value() & 1)) << extra);
        matches[run.matches] = {at + run.bytes, static_cast<std::uint16_t>(length),
                                static_cast<std::uint16_t>(nearest + lowest(bits >> far.bits(), extra))};
      }
      run.bytes += length;
      ++run.matches;
    }
    return run;
  }

  __device__ bool decode_symbols() {
    const int lane = thread_index();
    const int begin = lane * kSegmentBits;
    const int end = begin + kSegmentBits;
    for (Stop stop = Stop::kNone; stop == Stop::kNone;) {
      fill_window();
      int start = position_ - window_start_;
      if (lane > 0) start = larger(decode_run<false>(begin - kRunUpBits, begin).end, begin);

      // The first lane starts on a symbol's boundary, and each round corrects at least one more lane.
      Run run{};
      int last_lane = 0;
      for (bool is_stale = true;;) {
        if (is_stale) run = decode_run<false>(start, end);
        const unsigned stopped = __ballot_sync(kWholeWarp, run.stop != Stop::kNone);
        last_lane = stopped == 0 ? kWarpSize - 1 : __ffs(static_cast<int>(stopped)) - 1;
        const int handed_on = __shfl_up_sync(kWholeWarp, run.end, 1);
        is_stale = lane > 0 && handed_on >= begin && handed_on != start;
        if (is_stale) start = handed_on;
        if (__ballot_sync(kWholeWarp, is_stale && lane <= last_lane) == 0) break;
      }
      stop = static_cast<Stop>(__shfl_sync(kWholeWarp, static_cast<int>(run.stop), last_lane));
      position_ = window_start_ + __shfl_sync(kWholeWarp, run.end, last_lane);
      const int bytes_through = warp_prefix_sum(run.bytes);
      const int matches_through = warp_prefix_sum(run.matches);
      const int bytes = __shfl_sync(kWholeWarp, bytes_through, last_lane);
      if (stop == Stop::kDamaged || position_ > 8 * in_bytes_ || written_ + bytes > out_bytes_) return false;

      if (lane <= last_lane) {
        decode_run<true>(start, end, written_ + bytes_through - run.bytes,
                         matches_ + (matches_through - run.matches));
      }
      written_ += bytes;
      if (!copy_matches(__shfl_sync(kWholeWarp, matches_through, last_lane))) return false;
    }
    return true;
  }

  /// Each lane copies one match, as soon as earlier matches have written its source. The whole warp copies a
  /// long one.
  __device__ bool copy_matches(int count) {
    constexpr int kLongestForALane = 16;
    const int lane = thread_index();
    __syncwarp();
    for (int first = 0; first < count; first += kWarpSize) {
      const Match match = first + lane < count ? matches_[first + lane] : Match{0, 0, 0};
      const int length = match.length;
      const int from = match.at - match.distance;
      if (__ballot_sync(kWholeWarp, from < 0) != 0) return false;
      const bool copies_literals = from >= __shfl_up_sync(kWholeWarp, match.at + length, 1);
      for (unsigned waiting = __ballot_sync(kWholeWarp, length > 0); waiting != 0;) {
        const int head = __ffs(static_cast<int>(waiting)) - 1;
        const int head_at = __shfl_sync(kWholeWarp, match.at, head);
        const int head_length = __shfl_sync(kWholeWarp, length, head);
        if (head_length > kLongestForALane) {
          const int head_from = __shfl_sync(kWholeWarp, from, head);
          for (int i = lane; i < head_length; i += kWarpSize)
            out_[head_at + i] = out_[head_from + i % (head_at - head_from)];
          waiting &= waiting - 1;
        } else {
          const bool is_ready = (waiting >> lane & 1) != 0 && length <= kLongestForALane &&
                                (copies_literals || smaller(from + length, match.at) <= head_at);
#pragma unroll 1
          for (int i = 0; is_ready && i < length; ++i) out_[match.at + i] = out_[from + i];
          waiting &= ~__ballot_sync(kWholeWarp, is_ready);
        }
        __syncwarp();
      }
    }
    return true;
  }

  /// The second sum counts each byte once for itself and for each byte after it.
  [[nodiscard]] __device__ std::uint32_t adler32() const {
    constexpr int kModulus = 65521;
    std::uint64_t plain = 0;
    std::uint64_t weighted = 0;
    const auto add = [&](std::uint32_t word, int at) {
      const std::uint32_t last_two = (word >> 24) + (word >> 16 & 255);
      const std::uint32_t last_three = last_two + (word >> 8 & 255);
      const std::uint32_t all = last_three + (word & 255);
      plain += all;
      weighted += std::uint64_t{all} * static_cast<std::uint32_t>(out_bytes_ - at) -
                  (last_three + last_two + (word >> 24));
    };
    const auto* words = reinterpret_cast<const std::uint32_t*>(out_);
    for (int i = thread_index(); i < out_bytes_ / 4; i += kWarpSize) add(words[i], 4 * i);
    if (const int at = out_bytes_ / 4 * 4 + thread_index(); at < out_bytes_) add(out_[at], at);
    const std::uint32_t first = (1 + warp_total(static_cast<int>(plain % kModulus))) % kModulus;
    const std::uint32_t second = (out_bytes_ + warp_total(static_cast<int>(weighted % kModulus))) % kModulus;
    return second << 16 | first;
  }

  Shared& shared_ = block_shared<Shared>();
  const std::uint8_t* in_;
  int in_bytes_;
  std::uint8_t* out_;
  int out_bytes_;
  Match* matches_;
  int position_ = 0;      ///< In bits.
  int window_start_ = 0;  ///< In bits.
  int written_ = 0;
};

}  // namespace truetrack::kernels::cuda
