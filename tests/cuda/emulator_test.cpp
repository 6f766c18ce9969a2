#include <gmock/gmock.h>

#include <csignal>
#include <numeric>
#include <stdexcept>

#include "tests/cuda/emulated.h"
#include "tests/cuda/planted_faults.h"

namespace truetrack::emulator {
namespace {

using Emulator = Emulated;
using planted::Place;

std::vector<int> counting_down(int count) {
  std::vector<int> numbers(count);
  std::iota(numbers.rbegin(), numbers.rend(), 0);
  return numbers;
}

TEST_F(Emulator, CatchesAMissingBarrierInEveryOrder) {
  for (const Order order : {Order::kForward, Order::kReverse, Order::kShuffled}) {
    reset({order});
    EXPECT_EQ(planted::reverse_in_block(64, Place::kShared, true), counting_down(64));
    EXPECT_DEATH(planted::reverse_in_block(64, Place::kShared, false), "kernel reverse: data race");
  }
  EXPECT_EQ(planted::reverse_in_block(64, Place::kDevice, true), counting_down(64));
  EXPECT_DEATH(planted::reverse_in_block(64, Place::kDevice, false), "data race");
}

TEST_F(Emulator, CatchesRacesThatGiveTheRightResultWhileLanesKeepInStep) {
  EXPECT_EQ(planted::reverse_in_block(32, Place::kShared, true), counting_down(32));
  EXPECT_DEATH(planted::reverse_in_block(32, Place::kShared, false), "thread 0 reads what thread 31 wrote");
  planted::overwrite_after_reading(true);
  EXPECT_DEATH(planted::overwrite_after_reading(false), "data race: thread .* writes what thread .* read");
}

TEST_F(Emulator, CatchesARaceBetweenBlocks) {
  planted::write_from_two_blocks(1);
  EXPECT_DEATH(planted::write_from_two_blocks(0), "data race: thread 0 writes what another block wrote");
}

TEST_F(Emulator, CatchesADivergentShuffle) {
  EXPECT_THAT(planted::swap_neighbours(4, 0xF), testing::ElementsAre(1, 0, 3, 2));
  EXPECT_DEATH(planted::swap_neighbours(4, ~0U), "divergent shuffle: a lane in the mask never arrives");
  EXPECT_DEATH(planted::swap_neighbours(3, 0x7),
               "divergent shuffle: a lane or its source is not in the mask");
  EXPECT_DEATH(planted::shuffle_in_two_branches(), "divergent shuffle: lanes meet from different calls");
}

TEST_F(Emulator, CatchesADivergentBarrier) {
  planted::meet_at_barrier(64);
  EXPECT_DEATH(planted::meet_at_barrier(63), "divergent barrier: only some lanes");
  EXPECT_DEATH(planted::meet_at_barrier(32), "divergent barrier: .* only some warps");
}

TEST_F(Emulator, CatchesAnOverrunByOneElement) {
  EXPECT_EQ(planted::write_numbers(33, Place::kDevice).back(), 32);
  for (const Place place : {Place::kDevice, Place::kShared, Place::kLocal}) {
    planted::write_numbers(33, place);
    EXPECT_DEATH(planted::write_numbers(34, place), "out of bounds");
  }
  EXPECT_DEATH(planted::overrun_pinned_memory_on_host(), "past the end of pinned memory");
}

TEST_F(Emulator, CatchesAMisalignedVectorLoad) {
  EXPECT_EQ(planted::sum_a_vector(4), 4 + 5 + 6 + 7);
  EXPECT_DEATH(planted::sum_a_vector(2), "misaligned access: thread 0 accesses 16 bytes at byte 8");
}

TEST_F(Emulator, CatchesAReadOfUnwrittenMemory) {
  for (const Place place : {Place::kDevice, Place::kShared, Place::kLocal}) {
    EXPECT_EQ(planted::double_the_last(32, place), 62);
    EXPECT_DEATH(planted::double_the_last(31, place), "read of unwritten memory: .* as part of a result");
  }
  for (const bool as_index : {false, true}) planted::decide_by_the_last(32, as_index);
  EXPECT_DEATH(planted::decide_by_the_last(31, false), "read of unwritten memory: .* as a condition");
  EXPECT_DEATH(planted::decide_by_the_last(31, true), "read of unwritten memory: .* as an address");
}

TEST_F(Emulator, CatchesAMissingSynchronisation) {
  EXPECT_EQ(planted::round_trip(true, true), 7);
  EXPECT_EQ(planted::round_trip(true, false), 0);
  EXPECT_EQ(planted::round_trip(false, true), -1);
  EXPECT_EQ(planted::overwrite_during_upload(), 8);
}

TEST_F(Emulator, PoisonsFreshMemory) { EXPECT_EQ(planted::write_numbers(32, Place::kDevice).back(), -1); }

TEST_F(Emulator, FaultsWhenTheHostTouchesDeviceMemory) {
  EXPECT_EXIT(planted::read_device_memory_on_host(), testing::KilledBySignal(SIGSEGV), "");
}

TEST_F(Emulator, FaultsWhenAKernelTouchesPageableMemory) {
  EXPECT_DEATH(planted::write_pageable_memory_on_device(), "outside every variable and every allocation");
}

TEST_F(Emulator, FollowsCallsAndReadsConstantMemory) {
  const std::vector<int> numbers = planted::call_a_function();
  for (int x = 0; x < 32; ++x) EXPECT_EQ(numbers[x], 3 * x + 1);
}

TEST_F(Emulator, RefusesLaunchesBeyondCudasLimits) {
  planted::launch_with(65535, 1);
  planted::launch_with(1, 1024);
  planted::launch_with(1, 512, true);
  EXPECT_THROW(planted::launch_with(1, 513, true), std::runtime_error);
  EXPECT_THROW(planted::launch_with(65536, 1), std::runtime_error);
  EXPECT_THROW(planted::launch_with(1, 1025), std::runtime_error);
  EXPECT_THROW(planted::launch_with(0, 1), std::runtime_error);
}

TEST_F(Emulator, RunsThreadsInTheOrderAskedFor) {
  const std::vector<int> down = counting_down(64);
  const std::vector<int> up(down.rbegin(), down.rend());
  reset({Order::kForward});
  EXPECT_EQ(planted::draw_tickets(), up);
  reset({Order::kReverse});
  EXPECT_EQ(planted::draw_tickets(), down);
  reset({Order::kShuffled});
  const std::vector<int> shuffled = planted::draw_tickets();
  EXPECT_TRUE(std::is_permutation(shuffled.begin(), shuffled.end(), up.begin()));
  EXPECT_NE(shuffled, up);
  EXPECT_NE(shuffled, down);
}

}  // namespace
}  // namespace truetrack::emulator
