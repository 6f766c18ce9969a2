// What the lanes of a warp, or the threads of a block, do together.

#include <algorithm>

#include "tests/cuda/ptx/operations.h"

namespace truetrack::ptx {
namespace {

enum class Shuffle { kUp, kDown, kButterfly, kIndex };

/// The operands are the result, whether the source lane was in range, the value, the distance or lane, the
/// bounds of the segment, and the mask.
template <Shuffle Mode>
void shuffle(const Instruction& instruction, Warp& warp, Mask active) {
  const auto& [result, in_range, value, distance, bounds, mask] = instruction.operands;
  warp.require_defined(distance, active, "the lane of a shuffle");
  const Register& distances = *warp.source(distance);
  const Register& limits = *warp.source(bounds);
  const Register& masks = *warp.source(mask);
  Register sources;
  Register valid;
  Mask outside = 0;
#pragma omp simd reduction(| : outside)
  for (int lane = 0; lane < kLanes; ++lane) {
    const int step = static_cast<int>(distances[lane] & 31U);
    const int segment = static_cast<int>(limits[lane] >> 8U & 31U);
    const int limit = (lane & segment) | (static_cast<int>(limits[lane] & 31U) & ~segment);
    const int wanted = Mode == Shuffle::kUp          ? lane - step
                       : Mode == Shuffle::kDown      ? lane + step
                       : Mode == Shuffle::kButterfly ? lane ^ step
                                                     : (lane & segment) | (step & ~segment);
    const bool is_valid = Mode == Shuffle::kUp ? wanted >= limit : wanted <= limit;
    const int source = is_valid ? wanted : lane;
    valid[lane] = is_valid ? 1 : 0;
    sources[lane] = source;
    outside |= (~masks[lane] >> source & 1U) << lane;
  }
  if ((outside & active) != 0) throw Fault("divergent shuffle: a lane or its source is not in the mask");

  const Register& offered = *warp.source(value);
  const Mask undefined = warp.undefined(value);
  Register taken;
  for (int lane = 0; lane < kLanes; ++lane) taken[lane] = offered.words[sources[lane]];
  warp.set(result, &taken, 1, active, undefined == 0 ? 0 : lanes_where([&](int lane) {
             return (undefined >> sources[lane] & 1U) != 0;
           }));
  warp.set(in_range, &valid, 1, active, 0);
}

/// Gives each lane `combine(values, its mask, lane)`.
using Combine = std::uint32_t (*)(const Register*, Mask, int);

void combine_lanes(const Instruction& instruction, Warp& warp, Mask active, Combine combine, bool by_lane) {
  warp.require_defined(instruction.operands[1], active, "a vote");
  const Register* values = warp.source(instruction.operands[1]);
  const Register& masks = *warp.source(instruction.operands[2]);
  Register results{};
  for (Mask left = active; left != 0;) {
    const int first = first_of(left);
    const std::uint32_t result = combine(values, masks[first], first);
    const Mask group = by_lane ? 1U << first : masks[first];
    for (int lane = first; lane <= last_of(group); ++lane)
      results[lane] = has(group, lane) ? result : results[lane];
    left &= ~group;
  }
  warp.set(instruction.operands[0], &results, 1, active, 0);
}

template <Combine Function, bool ByLane = false>
void add_combination(Operations& operations, std::string_view name) {
  const Handler execute = [](const Instruction& instruction, Warp& warp, Mask active) {
    combine_lanes(instruction, warp, active, Function, ByLane);
  };
  operations.add(name, "", {execute, 3, 1, {}, Flow::kCollective});
}

std::uint32_t ballot(const Register* votes, Mask group, int /*lane*/) {
  return group & lanes_where([votes](int lane) { return (*votes)[lane] != 0; });
}
std::uint32_t any_votes(const Register* votes, Mask group, int lane) {
  return ballot(votes, group, lane) != 0;
}
std::uint32_t all_vote(const Register* votes, Mask group, int lane) {
  return ballot(votes, group, lane) == group;
}
std::uint32_t all_agree(const Register* votes, Mask group, int lane) {
  return any_votes(votes, group, lane) == all_vote(votes, group, lane);
}

template <class T>
std::uint32_t match_any(const Register* values, Mask group, int lane) {
  const T own = read_lane<T>(values, lane);
  return group & lanes_where([=](int other) { return read_lane<T>(values, other) == own; });
}

template <class T, class Reduce>
std::uint32_t reduce(const Register* values, Mask group, int /*lane*/) {
  T total = read_lane<T>(values, first_of(group));
  while ((group &= group - 1) != 0) total = Reduce()(total, read_lane<T>(values, first_of(group)));
  return total;
}

struct Least {
  template <class T>
  T operator()(T a, T b) const {
    return std::min(a, b);
  }
};
struct Greatest {
  template <class T>
  T operator()(T a, T b) const {
    return std::max(a, b);
  }
};

void set_all(const Instruction& instruction, Warp& warp, Mask active, std::uint32_t value) {
  Register values;
  std::fill_n(values.words, kLanes, value);
  warp.set(instruction.operands[0], &values, 1, active, 0);
}

void add_barriers(Operations& operations, std::string_view stem) {
  const auto add = [&](std::string_view kind, Handler execute) {
    operations.add(stem, kind, {execute, 3, 1, {}, Flow::kBarrier});
  };
  operations.add(stem, "", {nullptr, 1, 0, {}, Flow::kBarrier});
  add(".red.popc.u32", [](const Instruction& instruction, Warp& warp, Mask active) {
    set_all(instruction, warp, active, warp.block.votes);
  });
  add(".red.or.pred", [](const Instruction& instruction, Warp& warp, Mask active) {
    set_all(instruction, warp, active, warp.block.votes > 0);
  });
  add(".red.and.pred", [](const Instruction& instruction, Warp& warp, Mask active) {
    set_all(instruction, warp, active, warp.block.votes == warp.block.threads);
  });
}

}  // namespace

void add_collectives(Operations& operations) {
  operations.add("shfl.up", ".b32", {shuffle<Shuffle::kUp>, 6, 2, Dependence::kCopied, Flow::kCollective});
  operations.add("shfl.down", ".b32",
                 {shuffle<Shuffle::kDown>, 6, 2, Dependence::kCopied, Flow::kCollective});
  operations.add("shfl.bfly", ".b32",
                 {shuffle<Shuffle::kButterfly>, 6, 2, Dependence::kCopied, Flow::kCollective});
  operations.add("shfl.idx", ".b32",
                 {shuffle<Shuffle::kIndex>, 6, 2, Dependence::kCopied, Flow::kCollective});
  add_combination<ballot>(operations, "vote.ballot.b32");
  add_combination<any_votes>(operations, "vote.any.pred");
  add_combination<all_vote>(operations, "vote.all.pred");
  add_combination<all_agree>(operations, "vote.pred");  // Without its `.uni`.
  add_combination<match_any<std::uint32_t>, true>(operations, "match.any.b32");
  add_combination<match_any<std::uint64_t>, true>(operations, "match.any.b64");
  add_combination<reduce<std::uint32_t, std::plus<>>>(operations, "redux.add.b32");
  add_combination<reduce<std::uint32_t, std::bit_and<>>>(operations, "redux.and.b32");
  add_combination<reduce<std::uint32_t, std::bit_or<>>>(operations, "redux.or.b32");
  add_combination<reduce<std::uint32_t, std::bit_xor<>>>(operations, "redux.xor.b32");
  add_combination<reduce<std::uint32_t, Least>>(operations, "redux.min.u32");
  add_combination<reduce<std::int32_t, Least>>(operations, "redux.min.s32");
  add_combination<reduce<std::uint32_t, Greatest>>(operations, "redux.max.u32");
  add_combination<reduce<std::int32_t, Greatest>>(operations, "redux.max.s32");

  const Handler active_mask = [](const Instruction& instruction, Warp& warp, Mask active) {
    set_all(instruction, warp, active, active);
  };
  operations.add("activemask", ".b32", {active_mask, 1, 1});
  const Handler sync_warp = [](const Instruction& /*instruction*/, Warp& warp, Mask active) {
    warp.block.races.sync_lanes(warp.first_thread, active);
  };
  operations.add("bar.warp", "", {sync_warp, 1, 0, {}, Flow::kCollective});
  add_barriers(operations, "bar");
  add_barriers(operations, "barrier");
}

}  // namespace truetrack::ptx
