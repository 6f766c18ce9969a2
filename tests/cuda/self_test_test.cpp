#include <gmock/gmock.h>

#include <functional>

#include "kernels/backend.h"
#include "pipeline/api/backend_choice.h"

namespace truetrack::kernels {
namespace {

using Spoil = std::function<void(Motion&, const MotionSettings&)>;

/// The CPU back end, with each result changed afterwards.
class SpoiltBackend final : public Backend {
 public:
  explicit SpoiltBackend(Spoil spoil) : spoil_(std::move(spoil)) {}

  std::unique_ptr<Sequence> open(const SequenceSetup& setup) override { return cpu_->open(setup); }
  std::unique_ptr<Queue> open_queue() override { return std::make_unique<SpoiltQueue>(*this); }
  void adjust(Batch<AdjustmentJob> jobs) override { cpu_->adjust(jobs); }

  bool loses_a_feature = false;

 private:
  struct SpoiltQueue final : Queue {
    explicit SpoiltQueue(SpoiltBackend& of) : backend(of) {}
    void submit(const Launch& launch) override { backend.cpu_->open_queue()->run(launch); }
    StageTimes collect(const Launch& launch) override {
      for (const MotionJob& job : launch.solving) backend.spoil_(*job.result, job.settings);
      if (backend.loses_a_feature && !launch.describing.empty()) launch.describing.front().result->pop_back();
      return {};
    }
    SpoiltBackend& backend;
  };

  std::shared_ptr<Backend> cpu_ = make_cpu_backend();
  Spoil spoil_;
};

std::string verdict_on(const std::function<void(Motion&)>& spoil) {
  SpoiltBackend backend([&spoil](Motion& motion, const MotionSettings&) { spoil(motion); });
  return pipeline::self_test(backend, {});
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
  EXPECT_THAT(verdict_on([](Motion& motion) { ++motion.screening.hash[kLeft]; }), HasSubstr("screening"));
  EXPECT_THAT(verdict_on(shift_tracks), HasSubstr("tracks"));
  EXPECT_THAT(verdict_on([](Motion& motion) { motion.adjustment.offset[2] += 0.002F; }), HasSubstr("motion"));
  EXPECT_THAT(verdict_on([](Motion& motion) { motion.bias.gradient = {}; }), HasSubstr("bias"));
  SpoiltBackend backend([](Motion&, const MotionSettings&) {});
  backend.loses_a_feature = true;
  EXPECT_THAT(pipeline::self_test(backend, {}), HasSubstr("descriptors"));
}

TEST(SelfTest, FindsAFaultInJustTheSizesAndTheMethodThatTheOptionsUse) {
  const auto finds = [](const Options& options, int parameters, BiasMethod method, bool full_solves = false) {
    SpoiltBackend backend([=](Motion& motion, const MotionSettings& settings) {
      if (settings.adjustment.parameters == parameters && settings.bias.method == method &&
          settings.bias.full_solves == full_solves) {
        motion.bias.gradient = {};
      }
    });
    return !pipeline::self_test(backend, options).empty();
  };
  Options options;
  EXPECT_TRUE(finds(options, 6, BiasMethod::kEdge)) << "which a frame with one camera needs";
  EXPECT_TRUE(finds(options, 12, BiasMethod::kEdge));
  EXPECT_FALSE(finds(options, 18, BiasMethod::kEdge));
  options.rig_freedom = RigFreedom::kAll;
  options.bias = Bias::kMonteCarlo;
  EXPECT_TRUE(finds(options, 18, BiasMethod::kMonteCarlo));
  options.filter = Filter::kLgEkf;
  options.bias = Bias::kSigmaPoint;
  options.full_sigma_point_solves = true;
  EXPECT_TRUE(finds(options, 6, BiasMethod::kSigmaPoint, true));
  EXPECT_FALSE(finds(options, 18, BiasMethod::kSigmaPoint, true));
}

}  // namespace
}  // namespace truetrack::kernels
