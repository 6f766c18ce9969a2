#include "kernels/image_port.h"
#include "tests/cuda/fixtures.h"

namespace truetrack::kernels {
namespace {

using CudaMotion = OnDevice;

/// One batch, of sequences that each have to grow to hold their tracks.
std::vector<Motion> solve_tracks(Backend& backend, const std::vector<std::vector<Track>>& frames,
                                 const MotionSettings& settings) {
  std::vector<std::unique_ptr<Sequence>> sequences;
  std::vector<Motion> motions(frames.size());
  Launch launch;
  for (std::size_t i = 0; i < frames.size(); ++i) {
    sequences.push_back(backend.open({test_lenses(kTrackedSize), {}, {}, 32, settings.bias}));
    launch.loading.push_back({sequences[i].get(), &frames[i]});
    launch.solving.push_back({sequences[i].get(), settings, &motions[i]});
  }
  backend.open_queue()->run(launch);
  return motions;
}

std::vector<Motion> compare_solves(Backend& gpu, Backend& cpu, const std::vector<std::vector<Track>>& frames,
                                   const MotionSettings& settings) {
  std::vector<Motion> found = solve_tracks(gpu, frames, settings);
  const std::vector<Motion> expected = solve_tracks(cpu, frames, settings);
  for (std::size_t i = 0; i < frames.size(); ++i) {
    SCOPED_TRACE(std::to_string(frames[i].size()) + " tracks");
    expect_agreement(found[i], expected[i]);
  }
  return found;
}

TEST_F(CudaMotion, AgreesWithTheCpuFromNoTrackToThousands) {
  std::vector<std::vector<Track>> frames;
  for (const int count : {0, 1, 4, 33, 3001}) frames.push_back(noisy_tracks(count, true));
  for (const int parameters : {6, 12, 18}) {
    SCOPED_TRACE(std::to_string(parameters) + " parameters");
    const std::vector<Motion> motions = compare_solves(*gpu_, *cpu_, frames, test_settings(parameters));
    EXPECT_FALSE(motions[2].adjustment.usable());
    EXPECT_TRUE(motions[3].bias.valid);
    EXPECT_NEAR(motions[4].adjustment.offset[2], -kForwardM, 0.005);
    EXPECT_EQ(motions[4].tracks.size(), 3001U - 3001 / 13);
  }
}

TEST_F(CudaMotion, GivesTheSameBitsBesideTheDecoder) {
  const std::vector<std::vector<Track>> frames{noisy_tracks(33, true), noisy_tracks(700, true)};
  const std::shared_ptr<Backend> decoding = cuda::make_backend(device_);
  const std::unique_ptr<PngTray> tray = decoding->image_port()->open_tray();
  for (const int parameters : {6, 12, 18}) {
    MotionSettings settings = test_settings(parameters);
    if (parameters == 6) settings.bias = {BiasMethod::kMonteCarlo, {}, 1, false, 2};
    const std::vector<Motion> found = solve_tracks(*decoding, frames, settings);
    const std::vector<Motion> expected = solve_tracks(*gpu_, frames, settings);
    for (const int i : {0, 1}) {
      EXPECT_TRUE(found[i].bias.valid);
      expect_identical(found[i], expected[i]);
    }
  }
}

TEST_F(CudaMotion, StartsFromTheCpusBestHypothesis) {
  // One short step leaves the result near the hypothesis, where a full adjustment would hide a wrong one.
  MotionSettings settings = test_settings(12);
  settings.adjustment.max_iterations = 1;
  settings.adjustment.gate = settings.adjustment.loss_scale = 0.5F;
  for (settings.ransac.seed = 0; settings.ransac.seed < 3; ++settings.ransac.seed) {
    EXPECT_TRUE(compare_solves(*gpu_, *cpu_, {noisy_tracks(200, true)}, settings)[0].adjustment.usable());
  }
}

TEST_F(CudaMotion, LeavesOutReservedAndDistantTracksAsTheCpuDoes) {
  MotionSettings settings = test_settings(12);
  settings.trust = {2, 0.5F};
  settings.bias.threshold = {8, 640};
  for (; settings.reserved_count < 20; ++settings.reserved_count)
    settings.reserved[settings.reserved_count] = settings.reserved_count;
  const Motion motion = compare_solves(*gpu_, *cpu_, {noisy_tracks(100, false)}, settings)[0];
  EXPECT_GT(motion.adjustment.points, 40);
  EXPECT_LT(motion.adjustment.points, 80);
}

TEST_F(CudaMotion, ABatchOfSeventySequencesAgreesWithTheCpu) {
  std::vector<std::vector<Track>> frames;
  for (int i = 0; i < 70; ++i) frames.push_back(noisy_tracks(i % 9 == 3 ? 20 : i % 4, false, i + 1));
  EXPECT_TRUE(compare_solves(*gpu_, *cpu_, frames, test_settings(6))[66].adjustment.usable());
}

TEST_F(CudaMotion, MonteCarloOnASequenceAgreesWithTheCpu) {
  MotionSettings settings = test_settings(6);
  settings.bias = {BiasMethod::kMonteCarlo, {6, 640}, 1, false, 20, 5};
  const std::vector<Motion> motions =
      compare_solves(*gpu_, *cpu_, {noisy_tracks(3, false), noisy_tracks(150, true)}, settings);
  EXPECT_FALSE(motions[0].bias.valid);
  EXPECT_TRUE(motions[1].bias.valid);
}

}  // namespace
}  // namespace truetrack::kernels
