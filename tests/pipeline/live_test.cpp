#include <gmock/gmock.h>

#include <numeric>
#include <thread>

#include "pipeline/commands/bench/measurement.h"
#include "pipeline/io/live/capture_clock.h"
#include "pipeline/io/live/frame_queue.h"

namespace truetrack::pipeline {
namespace {

using QueueState = FrameQueue::State;
constexpr std::chrono::milliseconds kNoWait{0};

void push_stamps(FrameQueue& queue, int first, int last) {
  StampedImage image;
  for (int stamp = first; stamp <= last; ++stamp) {
    image.timestamp_ns = stamp;
    queue.push(image);
  }
}

/// Each waiting image's stamp, and the number dropped before it.
std::vector<std::pair<int, int>> drain(FrameQueue& queue) {
  std::vector<std::pair<int, int>> taken;
  for (StampedImage image; queue.wait(kNoWait) == QueueState::kReady;) {
    const std::size_t dropped = queue.pop(image);
    taken.emplace_back(image.timestamp_ns, dropped);
  }
  return taken;
}

std::vector<std::int64_t> stamps_for(std::vector<std::int64_t> stated) {
  CaptureClock clock(10);
  for (std::int64_t& time : stated) time = clock.stamp(time);
  return stated;
}

}  // namespace

TEST(FrameQueue, DropsTheOldestAndCountsThem) {
  using testing::ElementsAre;
  using testing::Pair;
  FrameQueue queue(3);
  push_stamps(queue, 1, 2);
  EXPECT_THAT(drain(queue), ElementsAre(Pair(1, 0), Pair(2, 0)));
  push_stamps(queue, 3, 9);
  EXPECT_EQ(queue.copy_of_oldest().timestamp_ns, 7);
  EXPECT_THAT(drain(queue), ElementsAre(Pair(7, 4), Pair(8, 0), Pair(9, 0)));
  EXPECT_EQ(queue.wait(kNoWait), QueueState::kEmpty);
}

TEST(FrameQueue, GivesUpItsImagesBeforeTheCamerasFault) {
  FrameQueue queue(2);
  push_stamps(queue, 1, 1);
  queue.end(std::make_exception_ptr(std::runtime_error("unplugged")));
  ASSERT_EQ(queue.wait(kNoWait), QueueState::kReady);
  StampedImage image;
  queue.pop(image);
  EXPECT_THROW(queue.wait(kNoWait), std::runtime_error);
}

TEST(FrameQueue, AccountsForEveryImageBetweenThreads) {
  constexpr int kImages = 100'000;
  FrameQueue queue(2);
  std::thread camera([&queue] {
    push_stamps(queue, 1, kImages);
    queue.end(nullptr);
  });
  std::size_t accounted = 0;
  std::size_t misplaced = 0;
  for (StampedImage image; queue.wait(std::chrono::minutes(1)) == QueueState::kReady;) {
    accounted += queue.pop(image) + 1;
    misplaced += static_cast<std::size_t>(image.timestamp_ns) == accounted ? 0 : 1;
  }
  camera.join();
  EXPECT_EQ(accounted, kImages);
  EXPECT_EQ(misplaced, 0);
}

TEST(CaptureClock, KeepsGapsAndMendsTimeThatDoesNotAdvance) {
  EXPECT_THAT(stamps_for({500, 511, 560}), testing::ElementsAre(500, 511, 560));
  EXPECT_THAT(stamps_for({0, 0, 0}), testing::ElementsAre(0, 10, 20));
  EXPECT_THAT(stamps_for({0, 20, 20, 50}), testing::ElementsAre(0, 20, 30, 50));
  EXPECT_THAT(stamps_for({500, 510, 3, 33}), testing::ElementsAre(500, 510, 520, 550));
}

TEST(Percentile, IsByNearestRank) {
  std::vector<double> values(200);
  std::iota(values.rbegin(), values.rend(), 1);
  EXPECT_EQ(percentile(values, 50), 100);
  EXPECT_EQ(percentile(values, 99), 198);
  EXPECT_EQ(percentile(values, 100), 200);
  EXPECT_EQ(percentile({3, 1, 2}, 50), 2);
  EXPECT_EQ(percentile({3, 1, 2}, 99), 3);
}

}  // namespace truetrack::pipeline
