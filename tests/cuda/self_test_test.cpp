#include "kernels/self_test.h"

#include <gmock/gmock.h>

#include <functional>

namespace truetrack::kernels {
namespace {

/// The CPU back end, with each result changed afterwards.
class SpoiltBackend final : public Backend {
 public:
  explicit SpoiltBackend(std::function<void(Motion&)> spoil) : spoil_(std::move(spoil)) {}

  std::unique_ptr<Sequence> open(const SequenceSetup& setup) override { return cpu_->open(setup); }
  void track(Batch<const TrackJob> jobs) override { cpu_->track(jobs); }
  void load(Sequence& sequence, const std::vector<Track>& tracks) override { cpu_->load(sequence, tracks); }
  void describe(const DescribeJob& job) override { cpu_->describe(job); }
  void adjust(Batch<AdjustmentJob> jobs) override { cpu_->adjust(jobs); }
  void solve(Batch<const MotionJob> jobs) override {
    cpu_->solve(jobs);
    for (const MotionJob& job : jobs) spoil_(*job.result);
  }

 private:
  std::shared_ptr<Backend> cpu_ = make_cpu_backend();
  std::function<void(Motion&)> spoil_;
};

std::string verdict_on(const std::function<void(Motion&)>& spoil) {
  SpoiltBackend backend(spoil);
  return self_test(backend);
}

TEST(SelfTest, PassesASoundBackEndOnASceneWithManyTracks) {
  Motion last;
  EXPECT_EQ(verdict_on([&last](Motion& motion) { last = motion; }), "");
  EXPECT_GT(last.adjustment.points, 40);
  EXPECT_NEAR(last.adjustment.offset[0], -0.07, 0.005);
}

TEST(SelfTest, NamesTheStageThatDisagrees) {
  using testing::HasSubstr;
  const auto shift_tracks = [](Motion& motion) {
    for (Track& track : motion.tracks) track.pixels[kCurrentLeft].x += 0.1F;
  };
  EXPECT_THAT(verdict_on([](Motion& motion) { ++motion.texture[kRight]; }), HasSubstr("pyramids"));
  EXPECT_THAT(verdict_on(shift_tracks), HasSubstr("tracks"));
  EXPECT_THAT(verdict_on([](Motion& motion) { motion.adjustment.offset[2] += 0.002F; }), HasSubstr("motion"));
  EXPECT_THAT(verdict_on([](Motion& motion) { motion.bias.gradient = {}; }), HasSubstr("bias"));
}

}  // namespace
}  // namespace truetrack::kernels
