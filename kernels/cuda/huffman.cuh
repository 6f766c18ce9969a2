#pragma once

// The canonical Huffman codes of DEFLATE (RFC 1951), built by a warp and read by each lane on its own.

#include <cstdint>

#include "kernels/cuda/tasks.h"
#include "kernels/cuda/team.cuh"

namespace truetrack::kernels::cuda {

constexpr unsigned kWholeWarp = ~0U;
constexpr int kLongestCode = 15;

struct Symbol {
  int entry;

  [[nodiscard]] __device__ int value() const { return entry >> 4; }
  /// Zero if no code matches.
  [[nodiscard]] __device__ int bits() const { return entry & 15; }
};

/// Codes of up to `TableBits` bits take one look-up, and longer ones a search by length.
template <int MostSymbols, int TableBits>
class HuffmanCode {
 public:
  /// The whole warp calls this. Returns false unless the lengths make a complete code. If `may_be_sparse`,
  /// a single code of one bit, or none, is taken too.
  __device__ bool build(const std::uint8_t* lengths, int count, bool may_be_sparse = false) {
    const int lane = thread_index();
    constexpr int kGroups = blocks_for(MostSymbols, kWarpSize);
    Array<int, kGroups> own;
    __syncwarp();
    TT_UNROLL
    for (int group = 0; group < kGroups; ++group)
      own[group] = group * kWarpSize + lane < count ? lengths[group * kWarpSize + lane] : 0;

    int placed = 0;
    int limit = 0;
    for (int length = 1; length <= kLongestCode; ++length) {
      const int first = placed;
      TT_UNROLL
      for (int group = 0; group < kGroups; ++group) {
        const unsigned members = __ballot_sync(kWholeWarp, own[group] == length);
        if (own[group] == length)
          sorted_[placed + __popc(members & ((1U << lane) - 1))] = group * kWarpSize + lane;
        placed += __popc(members);
      }
      if (lane == 0) bases_[length] = first - (limit >> (kLongestCode - length));
      limit += (placed - first) << (kLongestCode - length);
      if (lane == 0) limits_[length] = limit;
    }
    __syncwarp();
    const bool is_sparse = placed <= 1 && limit == placed << (kLongestCode - 1);
    if (limit != 1 << kLongestCode && !(may_be_sparse && is_sparse)) return false;

    // In the order of the codes the lengths only rise, so each search goes on from the one before.
    int length = 1;
    for (int prefix = lane; prefix < 1 << TableBits; prefix += kWarpSize) {
      table_[__brev(prefix) >> (32 - TableBits)] =
          search(prefix << (kLongestCode - TableBits), length, TableBits).entry;
    }
    __syncwarp();
    return true;
  }

  /// `bits` holds the next 15 or more, the first in the lowest place.
  [[nodiscard]] __device__ Symbol decode(std::uint32_t bits) const {
    const Symbol symbol{table_[bits & ((1 << TableBits) - 1)]};
    if (symbol.entry != 0) return symbol;
    int length = TableBits + 1;
    return search(static_cast<int>(__brev(bits) >> (32 - kLongestCode)), length, kLongestCode);
  }

 private:
  /// `code` has 15 bits, the first in the highest place, and starts with no code shorter than `length`.
  __device__ Symbol search(int code, int& length, int longest) const {
#pragma unroll 1
    for (; length <= longest; ++length) {
      if (code < limits_[length])
        return {sorted_[bases_[length] + (code >> (kLongestCode - length))] << 4 | length};
    }
    return {0};
  }

  Array<std::uint16_t, 1 << TableBits> table_;
  Array<std::uint16_t, MostSymbols> sorted_;  ///< In the order of their codes.
  Array<int, kLongestCode + 1> limits_;       ///< The end of each length's codes, in 15 bits.
  Array<int, kLongestCode + 1> bases_;        ///< From a code of that length to its place in `sorted_`.
};

}  // namespace truetrack::kernels::cuda
