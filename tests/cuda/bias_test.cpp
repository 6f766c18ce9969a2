#include "kernels/cpu/motion.h"
#include "tests/cuda/double_reference.h"
#include "tests/cuda/fixtures.h"

namespace truetrack::kernels {
namespace {

using CudaBias = OnDevice;
using Table = LandmarkTable<float>;

struct BiasCase {
  int points;
  int parameters;
  BiasMethod method;
  bool full_solves = false;
  int samples = 0;
  float noise_px = 1;
};

/// The cases, solved in one batch.
struct SolvedCases {
  std::vector<HostTable<float>> tables;
  std::vector<AdjustmentJob> jobs;

  SolvedCases(Backend& backend, const std::vector<BiasCase>& cases)
      : tables(cases.size()), jobs(cases.size()) {
    for (std::size_t i = 0; i < cases.size(); ++i) {
      const BiasCase& c = cases[i];
      AdjustmentJob& job = jobs[i];
      job.settings = test_settings(c.parameters).adjustment;
      job.settings.gate = job.settings.loss_scale = kNoLimit;
      job.bias_settings = {c.method, {6, 640}, c.noise_px, c.full_solves, c.samples, i};
      job.table = tables[i].reset(c.points);
      for (const Track& track : noisy_tracks(c.points, false, i + 1)) {
        const Observations<float> observations = undistort(test_lenses(kTrackedSize), track);
        const auto index = static_cast<int>(track.id);
        job.table.set_observations(index, observations);
        *job.table.at(Table::kUse, index) =
            passes(job.bias_settings.threshold, still_rig(), observations) ? 1 : 0;
      }
    }
    backend.adjust({jobs.data(), static_cast<int>(jobs.size())});
  }
};

void expect_same_job(const AdjustmentJob& found, const AdjustmentJob& expected, double tolerance) {
  ASSERT_EQ(found.adjustment.usable(), expected.adjustment.usable());
  EXPECT_EQ(found.bias.valid, expected.bias.valid);
  EXPECT_LE(gap_between(found.bias.gradient, expected.bias.gradient),
            tolerance * norm_of(expected.bias.gradient));
  if (!expected.adjustment.usable()) return;
  EXPECT_LT(gap_between(found.adjustment.offset, expected.adjustment.offset), 1e-4);
  for (int j = 0; j < expected.table.count; ++j) {
    EXPECT_NEAR(found.table.point(j)[2], expected.table.point(j)[2], 1e-4);
    EXPECT_EQ(*found.table.at(Table::kWeight, j), *expected.table.at(Table::kWeight, j));
  }
}

/// Gives each estimate on the device. `tolerance` is a share of the CPU's.
std::vector<BiasEstimate> compare_cases(Backend& gpu, Backend& cpu, const std::vector<BiasCase>& cases,
                                        double tolerance) {
  const SolvedCases found(gpu, cases);
  const SolvedCases expected(cpu, cases);
  std::vector<BiasEstimate> estimates;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    SCOPED_TRACE("case " + std::to_string(i));
    expect_same_job(found.jobs[i], expected.jobs[i], tolerance);
    estimates.push_back(found.jobs[i].bias);
  }
  return estimates;
}

void expect_corrections(const std::vector<BiasEstimate>& estimates) {
  for (const BiasEstimate& estimate : estimates) EXPECT_GT(norm_of(estimate.gradient), 0);
}

TEST_F(CudaBias, EveryLinearTimeMethodAgreesWithTheCpu) {
  std::vector<BiasCase> cases{{3001, 12, BiasMethod::kEdge}, {2001, 6, BiasMethod::kTruncatedSigmaPoint}};
  for (const BiasMethod method : {BiasMethod::kEdge, BiasMethod::kBox, BiasMethod::kTruncatedBox,
                                  BiasMethod::kSigmaPoint, BiasMethod::kTruncatedSigmaPoint}) {
    for (const int parameters : {6, 12, 18}) cases.push_back({33, parameters, method});
  }
  expect_corrections(compare_cases(*gpu_, *cpu_, cases, 0.005));
}

TEST_F(CudaBias, FullSigmaPointSolvesAgreeWithTheCpu) {
  expect_corrections(compare_cases(
      *gpu_, *cpu_, {{17, 6, BiasMethod::kTruncatedSigmaPoint, true}, {8, 18, BiasMethod::kSigmaPoint, true}},
      0.02));
}

// Without their refinement, the solves' rounding leaves 1 to 7 % with 18 parameters, and 2 to 14 % with 200
// points.
void expect_double_precision(Backend& backend, const std::vector<BiasCase>& cases) {
  const SolvedCases solved(backend, cases);
  for (const AdjustmentJob& job : solved.jobs) {
    const Array<float, kMaxParameters> expected = gradient_in_double_precision(job);
    EXPECT_LT(gap_between(job.bias.gradient, expected), 0.005 * norm_of(expected))
        << job.table.count << " points";
  }
}

TEST_F(CudaBias, FullSigmaPointSolvesAgreeWithDoublePrecision) {
  const BiasCase wide{8, 18, BiasMethod::kSigmaPoint, true};
  expect_double_precision(*gpu_, {{17, 6, BiasMethod::kTruncatedSigmaPoint, true}, wide, wide});
}

TEST(CpuBias, FullSigmaPointSolvesAgreeWithDoublePrecision) {
  const BiasCase wide{8, 18, BiasMethod::kSigmaPoint, true};
  expect_double_precision(*make_cpu_backend(),
                          {{200, 6, BiasMethod::kTruncatedSigmaPoint, true}, wide, wide, wide, wide});
}

TEST_F(CudaBias, MonteCarloDrawsTheCpusSamples) {
  std::vector<BiasCase> cases;
  for (const int parameters : {6, 12, 18})
    cases.push_back({33, parameters, BiasMethod::kMonteCarlo, false, 15});
  expect_corrections(compare_cases(*gpu_, *cpu_, cases, 0.02));
}

TEST_F(CudaBias, TooFewPointsOrNoMethodGiveNoCorrection) {
  const std::vector<BiasCase> cases{{0, 6, BiasMethod::kEdge},
                                    {0, 12, BiasMethod::kSigmaPoint, true},
                                    {1, 12, BiasMethod::kMonteCarlo, false, 4},
                                    {3, 6, BiasMethod::kTruncatedSigmaPoint},
                                    {33, 6, BiasMethod::kNone}};
  for (const BiasEstimate& estimate : compare_cases(*gpu_, *cpu_, cases, 0)) EXPECT_FALSE(estimate.valid);
}

TEST_F(CudaBias, SamplesThatDoNotConvergeAreCountedAndGiveNoCorrection) {
  const BiasEstimate estimate =
      compare_cases(*gpu_, *cpu_, {{8, 6, BiasMethod::kMonteCarlo, false, 10, /*noise_px=*/3000}}, 0)[0];
  EXPECT_FALSE(estimate.valid);
  EXPECT_GT(estimate.failed_samples, 0);
}

}  // namespace
}  // namespace truetrack::kernels
