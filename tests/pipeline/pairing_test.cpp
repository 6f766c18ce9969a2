#include "pipeline/io/layouts/pairing.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/imu_feed.h"

#include <gmock/gmock.h>

#include <random>

namespace truetrack::pipeline {
namespace {

/// Each image's origin is its frame number.
CameraStream camera_with(std::vector<std::pair<std::int64_t, int>> images) {
  return {"absent", [images = std::move(images), next = std::size_t{0}](StampedImage& stamped) mutable {
            if (next == images.size()) return false;
            stamped.timestamp_ns = images[next].first;
            stamped.image.set_file(std::to_string(images[next++].second));
            return true;
          }};
}

constexpr std::int64_t kMs = 1'000'000;

/// 40 frames at 20 Hz in the year 2001, each stamped `late(frame)` late.
std::vector<std::pair<std::int64_t, int>> stamped_late(const std::function<std::int64_t(int)>& late) {
  std::vector<std::pair<std::int64_t, int>> images;
  for (int frame = 0; frame < 40; ++frame)
    images.emplace_back(1'000'000'000'000 * kMs + frame * 50 * kMs + late(frame), frame);
  return images;
}

struct PairingCounts {
  int right = 0;
  int wrong = 0;
  int alone = 0;
  std::vector<std::string> warnings;
};

PairingCounts count_pairs(const CameraStream& left, const CameraStream& right,
                          std::optional<double> expected_offset_ns = std::nullopt) {
  PairingCounts counts;
  const Stream<InputFrame> frames = pair_by_time(
      left, right, [&](const std::string& text) { counts.warnings.push_back(text); }, expected_offset_ns);
  std::int64_t last_ns = -1;
  for (InputFrame frame; frames(frame); last_ns = frame.timestamp_ns) {
    EXPECT_GT(frame.timestamp_ns, last_ns);
    const bool alone = !frame.left.fault().empty() || !frame.right.fault().empty();
    ++(alone ? counts.alone : frame.left.origin() == frame.right.origin() ? counts.right : counts.wrong);
  }
  return counts;
}

const auto kOnTime = stamped_late([](int) { return 0; });

}  // namespace

TEST(Pairing, TakesOffASteadyOffsetAndNamesIt) {
  for (const int ms : {-28, -15, 15, 24, 28}) {
    const PairingCounts counts =
        count_pairs(camera_with(kOnTime), camera_with(stamped_late([ms](int) { return ms * kMs; })));
    EXPECT_EQ(counts.right, 40) << ms;
    EXPECT_THAT(counts.warnings,
                testing::ElementsAre(testing::HasSubstr(std::to_string(std::abs(ms)) +
                                                        (ms > 0 ? ".0 ms after" : ".0 ms before"))));
  }
}

TEST(Pairing, KeepsTheFirstOffsetWhenItStartsInTheMiddle) {
  auto late = stamped_late([](int) { return 28 * kMs; });
  const double offset_ns = first_offset_ns(camera_with(kOnTime), camera_with(late));
  EXPECT_EQ(offset_ns, 28 * kMs);
  // The right image of the frame before is nearer to each left one, and now it is also the first.
  const CameraStream left = camera_with({kOnTime.begin() + 10, kOnTime.end()});
  late.erase(late.begin(), late.begin() + 9);
  EXPECT_EQ(count_pairs(left, camera_with(late)).wrong, 30);
  EXPECT_EQ(count_pairs(left, camera_with(late), offset_ns).right, 30);
}

TEST(Pairing, FollowsJitterAlsoIfOneCameraStartsLate) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    auto left = stamped_late([&](int) { return random() % (4 * kMs); });
    auto right = stamped_late([&](int) { return 4 * kMs + random() % (18 * kMs); });
    auto& shorter = seed % 2 == 0 ? left : right;
    shorter.erase(shorter.begin(), shorter.begin() + seed % 9);
    const PairingCounts counts = count_pairs(camera_with(left), camera_with(right));
    ASSERT_EQ(std::pair(counts.right, counts.wrong), std::pair(static_cast<int>(shorter.size()), 0))
        << "seed " << seed;
  }
}

TEST(Pairing, OneBadStampCostsOneFrame) {
  for (const int at : {0, 1, 20, 38, 39}) {
    const std::int64_t time = kOnTime[at].first;
    for (const std::int64_t stamp :
         {std::int64_t{0}, 2 * time, time - 50 * kMs, time + 60'000 * kMs, time - 60'000 * kMs}) {
      auto faulty = kOnTime;
      faulty[at].first = stamp;
      for (const PairingCounts& counts : {count_pairs(camera_with(faulty), camera_with(kOnTime)),
                                          count_pairs(camera_with(kOnTime), camera_with(faulty))}) {
        EXPECT_EQ(std::pair(counts.right, counts.wrong), std::pair(39, 0)) << at << " at " << stamp;
        EXPECT_TRUE(counts.alone > 0 || !counts.warnings.empty());
      }
    }
  }
}

TEST(Pairing, TwoBadStampsInARowCostTwoFrames) {
  for (const auto& [at, stamp] :
       {std::pair(0, 0 * kMs), std::pair(20, 0 * kMs), std::pair(20, 2 * kOnTime[0].first)}) {
    auto faulty = kOnTime;
    faulty[at].first = faulty[at + 1].first = stamp;
    const PairingCounts counts = count_pairs(camera_with(faulty), camera_with(faulty));
    EXPECT_EQ(std::pair(counts.right, counts.alone), std::pair(38, 0)) << at << " at " << stamp;
  }
}

TEST(Pairing, RefusesAClockThatStartsAgainOrStands) {
  const auto again = stamped_late([](int frame) { return frame < 20 ? 0 : -900 * kMs; });
  EXPECT_THAT([&] { count_pairs(camera_with(again), camera_with(again)); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("backwards")));
  const auto still = stamped_late([](int frame) { return -frame * 50 * kMs; });
  EXPECT_THAT([&] { count_pairs(camera_with(still), camera_with(still)); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("stands still")));
}

TEST(ImuFeed, AStampFromTheFutureHoldsNothingUp) {
  const auto samples = [count = 0](ImuSample& sample) mutable {
    sample.timestamp_ns = count == 5 ? 1'000'000 * kMs : count * kMs;
    return count++ < 20;
  };
  std::vector<ImuSample> batch;
  ImuFeed(samples, 0, "imu", ignore_warning).take_until(20 * kMs, batch);
  EXPECT_EQ(batch.size(), 19U);
}

TEST(Pairing, NeverPairsNeighboursDespiteDropsAndJitter) {
  constexpr std::int64_t kPeriodNs = 50'000'000;
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    std::vector<std::pair<std::int64_t, int>> sides[2];
    std::vector<std::string> expected;
    for (int frame = 0; frame < 30; ++frame) {
      std::string pair;
      for (auto& images : sides) {
        const bool present = frame == 0 || frame == 29 || random() % 4 != 0;
        if (present) images.emplace_back(frame * kPeriodNs + random() % (kPeriodNs / 10), frame);
        pair += (present ? std::to_string(frame) : "absent") + " ";
      }
      if (pair != "absent absent ") expected.push_back(pair);
    }
    const Stream<InputFrame> frames =
        pair_by_time(camera_with(sides[0]), camera_with(sides[1]), ignore_warning);
    std::vector<std::string> paired;
    for (InputFrame frame; frames(frame);)
      paired.push_back(frame.left.origin() + " " + frame.right.origin() + " ");
    ASSERT_EQ(paired, expected) << "seed " << seed;
  }
}

}  // namespace truetrack::pipeline
