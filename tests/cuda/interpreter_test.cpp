// Single instructions, against values that are worked out from the definitions in the PTX manual.

#include <gmock/gmock.h>

#include <numeric>

#include "tests/cuda/ptx/grid.h"

namespace truetrack::ptx {
namespace {

struct Outcome {
  std::vector<std::uint32_t> values;
  Counts counts;
};

/// Runs statements that find the thread's index in `t`, and leave a result in `r`.
Outcome execute(const std::string& statements, unsigned threads = 32) {
  const std::string text =
      ".entry test(.param .u64 out) { .reg .b32 t, r, x; .reg .b16 h, k; .reg .b64 d, e; .reg .pred p;"
      "mov.u32 t, %tid.x;" +
      statements + "; ld.param.u64 d, [out]; mad.wide.u32 d, t, 4, d; st.global.u32 [d], r; }";
  Outcome outcome{std::vector<std::uint32_t>(threads), {}};
  Region region;
  region.address = std::uint64_t{1} << 40U;
  region.bytes = 4 * threads;
  region.data = reinterpret_cast<std::uint8_t*>(outcome.values.data());
  region.written.resize(region.bytes);
  const Grid grid{
      {1, 1, 1}, {threads, 1, 1}, {{0, 0, 0, 0, 0, 1, 0, 0}}, [&region](std::uint64_t) { return &region; }};
  outcome.counts = run(decode(Module(text), "test"), grid);
  return outcome;
}

void expect_in_lane(int lane, const std::vector<std::pair<const char*, std::uint32_t>>& cases) {
  for (const auto& [statements, expected] : cases)
    EXPECT_EQ(execute(statements).values[lane], expected) << statements;
}

TEST(Interpreter, IntegerArithmeticWrapsAndHeedsSigns) {
  expect_in_lane(0, {{"add.s32 r, 0x7FFFFFFF, 1", 0x80000000},
                     {"mul.hi.s32 r, -2, 3", 0xFFFFFFFF},
                     {"mul.hi.u32 r, -2, 3", 2},
                     {"mul.wide.s16 r, -2, 3", -6},
                     {"mul.wide.u16 r, 0xFFFF, 0xFFFF", 0xFFFE0001},
                     {"mad.wide.s32 d, -1, 2, 1; mov.b64 {x, r}, d", 0xFFFFFFFF},
                     {"mul.hi.u64 d, -1, 5; cvt.u32.u64 r, d", 4},
                     {"mul24.lo.s32 r, 0x01FFFFFF, 5", -5},
                     {"div.s32 r, -7, 2", -3},
                     {"rem.s32 r, -7, 2", -1},
                     {"min.u32 r, -1, 3", 3},
                     {"min.s32 r, -1, 3", -1},
                     {"abs.s16 h, -5; cvt.u32.u16 r, h", 5},
                     {"add.s16 h, 0x7FFF, 1; cvt.s32.s16 r, h", 0xFFFF8000},
                     {"cvt.s32.s8 r, 0x180", -128},
                     {"sad.s32 r, -2, 3, 10", 15}});
}

TEST(Interpreter, ShiftsAndBitFieldsStopAtTheEndOfTheWord) {
  expect_in_lane(0, {{"shl.b32 r, 1, 32", 0},
                     {"shr.u32 r, 0x80000000, 40", 0},
                     {"shr.s32 r, 0x80000000, 40", 0xFFFFFFFF},
                     {"shr.s16 h, 0x8000, 3; cvt.u32.u16 r, h", 0xF000},
                     {"shf.l.wrap.b32 r, 0xAB000000, 0x00123456, 40", 0x123456AB},
                     {"shf.r.wrap.b32 r, 0x12345600, 0xAB, 8", 0xAB123456},
                     {"shf.l.clamp.b32 r, 1, 2, 40", 1},
                     {"shf.r.clamp.b32 r, 1, 2, 40", 2},
                     {"bfe.u32 r, 0xABCD, 4, 8", 0xBC},
                     {"bfe.s32 r, 0xABCD, 4, 8", 0xFFFFFFBC},
                     {"bfe.s32 r, 0x80000000, 28, 8", 0xFFFFFFF8},
                     {"bfe.s32 r, -1, 4, 0", 0},
                     {"bfi.b32 r, 0x12, 0xAAAAAAAA, 8, 4", 0xAAAAA2AA},
                     {"brev.b32 r, 0x00000013", 0xC8000000},
                     {"clz.b32 r, 0", 32},
                     {"clz.b64 r, 0x100", 55},
                     {"popc.b64 r, -2", 63},
                     {"bfind.u32 r, 0", 0xFFFFFFFF},
                     {"bfind.s32 r, -5", 2},
                     {"bfind.shiftamt.u32 r, 0x100", 23},
                     {"lop3.b32 r, 0xF0, 0xCC, 0xAA, 0x6A", 0x6A}});
}

TEST(Interpreter, PackedOperationsTakeTheirBytesFromTheLowEnd) {
  expect_in_lane(0, {{"prmt.b32 r, 0x33221100, 0x77665544, 0x0527", 0x00552277},
                     {"prmt.b32 r, 0x00008011, 0, 0x9810", 0xFF008011},
                     {"dp4a.u32.u32 r, 0xFF030201, 0x01020304, 100", 100 + 4 + 6 + 6 + 255},
                     {"dp4a.s32.u32 r, 0xFF030201, 0x01020304, 100", 100 + 4 + 6 + 6 - 1},
                     {"dp2a.lo.s32.u32 r, 0xFFFE0003, 0x01020304, 0", 12 - 6},
                     {"dp2a.hi.u32.s32 r, 0x00020003, 0xFF020304, 0", 6 - 2},
                     {"vabsdiff4.u32.u32.u32.add r, 0x01FF0005, 0x03000002, 1", 1 + 3 + 255 + 2},
                     {"mov.b32 {h, k}, 0x12345678; mov.b32 r, {k, h}", 0x56781234}});
}

TEST(Interpreter, FloatsRoundOnceAndConversionsSaturate) {
  // (1 + 2⁻¹²)² − 1 is 2⁻¹¹ + 2⁻²⁴, whose last term a rounded product loses.
  expect_in_lane(0, {{"fma.rn.f32 r, 0f3F800800, 0f3F800800, 0fBF800000", 0x3A000400},
                     {"mul.f32 x, 0f3F800800, 0f3F800800; add.f32 r, x, 0fBF800000", 0x3A000000},
                     {"fma.rm.f32 r, 0f3F800000, 0f3F800000, 0f80800000", 0x3F7FFFFF},
                     {"max.f32 r, 0f3F800000, 0f7FC00000", 0x3F800000},
                     {"min.f32 r, 0f7FC00000, 0f3F800000", 0x3F800000},
                     {"copysign.f32 r, 0fBF800000, 0f40000000", 0xC0000000},
                     {"setp.ne.f32 p, 0f7FC00000, 0f00000000; selp.u32 r, 1, 0, p", 0},
                     {"setp.ltu.f32 p, 0f7FC00000, 0f00000000; selp.u32 r, 1, 0, p", 1},
                     {"cvt.rni.s32.f32 r, 0f40200000", 2},
                     {"cvt.rmi.s32.f32 r, 0fBF000000", -1},
                     {"cvt.rzi.s32.f32 r, 0f7F800000", 0x7FFFFFFF},
                     {"cvt.rzi.u32.f32 r, 0fBF800000", 0},
                     {"cvt.rzi.s32.f32 r, 0f7FC00000", 0},
                     {"cvt.sat.f32.f32 r, 0f40000000", 0x3F800000}});
}

TEST(Interpreter, LanesExchangeValuesWithinTheirSegmentsAndMasks) {
  expect_in_lane(9,
                 {{"shfl.sync.up.b32 r, t, 2, 0, -1", 7},
                  {"shfl.sync.up.b32 r, t, 2, 0x1800, -1", 9},
                  {"shfl.sync.down.b32 x|p, t, 7, 0x181F, -1; selp.u32 r, 100, x, p", 9},
                  {"shfl.sync.bfly.b32 r, t, 3, 31, -1", 10},
                  {"shfl.sync.idx.b32 r, t, 2, 0x181F, -1", 10},
                  {"setp.lt.u32 p, t, 4; vote.sync.ballot.b32 r, !p, -1", 0xFFFFFFF0},
                  {"setp.lt.u32 p, t, 4; vote.sync.all.pred p, p, -1; selp.u32 r, 1, 0, p", 0},
                  {"and.b32 x, t, 7; match.any.sync.b32 r, x, -1", 0x02020202},
                  {"redux.sync.add.s32 r, t, -1", 496},
                  {"and.b32 x, t, 16; shl.b32 x, 0xFFFF, x; redux.sync.max.u32 r, t, x", 15},
                  {"mov.u32 r, %lanemask_lt", 0x1FF},
                  {"setp.lt.u32 p, t, 5; bar.red.popc.u32 r, 0, p", 5},
                  {"mov.u32 r, 1; and.b32 x, t, 1; T: .branchtargets A, B; brx.idx x, T; B: mov.u32 r, 2; A: "
                   "add.u32 r, r, 1",
                   3}});
}

TEST(Interpreter, CountsEachPathOfAWarpOnceAndTheSlowestWarpBetweenBarriers) {
  constexpr int kAround = 5;  // What `execute` adds, with the exit.
  // Lane t goes round t + 1 times, and the lanes join again for what follows.
  const Outcome loop = execute("mov.u32 r, 0; L: add.u32 r, r, 1; setp.le.u32 p, r, t; @p bra L", 64);
  std::vector<std::uint32_t> rounds(64);
  std::iota(rounds.begin(), rounds.end(), 1);
  EXPECT_EQ(loop.values, rounds);
  EXPECT_EQ(loop.counts.longest_warp, kAround + 1 + 3 * 64);
  EXPECT_EQ(loop.counts.instructions, 2 * (kAround + 1) + 3 * (32 + 64));

  const Outcome turns = execute(
      "setp.lt.u32 p, t, 32; @p bra A; mov.u32 r, 1; A: bar.sync 0; @!p bra B; mov.u32 r, 2; B: mov.u32 x, 0",
      64);
  EXPECT_EQ(turns.counts.instructions, 2 * (kAround + 6));
  EXPECT_EQ(turns.counts.longest_warp, kAround + 7);
}

TEST(Interpreter, NamesAnInstructionThatItDoesNotKnow) {
  for (const std::string statement : {"pmevent 1", "add.f16 h, h, k", "atom.global.add.f32 r, [d], x"}) {
    EXPECT_THAT(
        [&] { execute(statement); },
        testing::ThrowsMessage<Fault>(testing::HasSubstr("does not know the instruction `" + statement)));
  }
}

}  // namespace
}  // namespace truetrack::ptx
