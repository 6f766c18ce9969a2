#include <Eigen/LU>
#include <optional>

#include "benchmarks/peers/ceres_adjustment.h"
#include "benchmarks/studies/table.h"
#include "host/geometry/camera.h"
#include "kernels/cpu/ransac.h"
#include "tests/kernels/problems.h"
#include "tests/kernels/targets.h"

namespace truetrack::kernels {
namespace {

host::Matrix6 motion_hessian(const Adjustment<float>& solution) {
  host::Matrix6 hessian;
  for (int i = 0; i < 36; ++i)
    hessian(i) = solution.equations.hessian(larger(i / 6, i % 6), smaller(i / 6, i % 6));
  return hessian;
}

void spoil(test::Problem& problem, int every, float by_px) {
  for (std::size_t j = 0; j < problem.tracks.size(); j += every) {
    Vec2<float>& pixel = problem.tracks[j].pixels[static_cast<int>(problem.random.word() % 4)];
    pixel.y += by_px * static_cast<float>(problem.random.sign() * problem.random.uniform(0.5, 1));
  }
  problem.refill();
}

/// Settings for a step about which nothing is known.
MotionSettings blind_settings(const simulation::TwoFrameScene& scene, int parameters) {
  MotionSettings settings;
  settings.adjustment = adjustment_settings(scene, parameters);
  settings.adjustment.prior_mean.motion = host::to_rigid(host::Se3());
  settings.adjustment.loss_scale = 0.4F;
  settings.adjustment.gate = 3;
  settings.ransac.prior_weight = settings.adjustment.prior_weight;
  return settings;
}

}  // namespace

TEST(BundleAdjustment, AgreesWithCeres) {
  for (const bool robust : {false, true}) {
    test::Problem problem(test::unequal_rig(), 203, 0.4);
    AdjustmentSettings<float> settings = adjustment_settings(problem.scene);
    settings.tolerance = 1e-7F;
    settings.max_iterations = 100;
    if (robust) {
      spoil(problem, 10, 8);
      settings.loss_scale = 1;
    }
    peers::CeresAdjustment ceres(problem.table, settings);
    const host::Se3 expected = ceres.solve();
    ASSERT_GT(test::distance(expected, problem.scene.current_from_reference), 1e-3);
    const host::Matrix6 expected_hessian = ceres.covariance().inverse();
    test::on_each_target([&] {
      const Adjustment<float> solution = cpu::adjust(problem.table, settings);
      EXPECT_TRUE(solution.converged);
      EXPECT_LT(test::distance(test::motion_of(settings, solution), expected), 1e-5);
      EXPECT_LT((motion_hessian(solution) * expected_hessian.inverse() - host::Matrix6::Identity()).norm(),
                1e-2);
    });
  }
}

TEST(BundleAdjustment, FindsTheRigOfEachFrame) {
  for (const int parameters : {12, 18}) {
    test::Problem problem(test::unequal_rig(), 150, 0);
    const double shift_m = parameters == 18 ? 0.003 : 0;
    problem.scene.rig_errors[0] << 0, shift_m, -shift_m, 0.01, -0.015, 0.005;
    problem.scene.rig_errors[1] << 0, -shift_m, shift_m, -0.008, 0.017, 0.012;
    problem.observe(0);
    AdjustmentSettings<float> settings = adjustment_settings(problem.scene, parameters);
    for (float& weight : settings.prior_weight.values) weight *= 1e-4F;
    settings.prior_weight[kReferenceRigTranslation] = 1e12F;  // the baseline sets the scale
    test::on_each_target([&] {
      const Geometry<float> found =
          perturbed(settings.prior_mean, cpu::adjust(problem.table, settings).offset);
      const host::Se3 rig = host::to_se3(problem.scene.calibration.right_from_left);
      EXPECT_LT(test::distance(host::to_se3(found.motion), problem.scene.current_from_reference), 1e-4);
      EXPECT_LT(test::distance(host::to_se3(found.reference_rig),
                               host::Se3::exp(problem.scene.rig_errors[0]) * rig),
                1e-4);
      EXPECT_LT(
          test::distance(host::to_se3(found.current_rig), host::Se3::exp(problem.scene.rig_errors[1]) * rig),
          1e-4);
    });
  }
}

TEST(BundleAdjustment, KnowsItsNoiseAndCovarianceUnderTheRobustLoss) {
  test::Problem problem(simulation::car_rig(), 200, 0);
  AdjustmentSettings<float> settings = adjustment_settings(problem.scene);
  settings.loss_scale = 6 * 0.09F;
  studies::Mean nees;
  studies::Mean variance;
  for (int run = 0; run < 1000; ++run) {
    problem.observe(0.3);
    const Adjustment<float> solution = cpu::adjust(problem.table, settings);
    const host::Vector6 error = Eigen::Matrix<float, 6, 1>::Map(solution.offset.values).cast<double>();
    nees.add(error.dot(motion_hessian(solution) * error) / solution.covariance_scale);
    variance.add(solution.noise_variance);
  }
  EXPECT_NEAR(nees.value(), 6, nees.margin());
  EXPECT_NEAR(variance.value(), 0.09, 0.001);
}

TEST(BundleAdjustment, SolvesEachProblemOfABatchOnItsOwn) {
  test::Problem small(simulation::car_rig(), 7, 0.3, 2);
  test::Problem empty(simulation::car_rig(), 0, 0.3);
  test::Problem large(test::unequal_rig(), 333, 0.3, 3);
  std::vector<AdjustmentJob> jobs;
  for (const test::Problem* problem : {&small, &empty, &large})
    jobs.push_back({problem->table, adjustment_settings(problem->scene), {}, {}, {}});
  make_cpu_backend()->adjust({jobs.data(), 3});
  EXPECT_FALSE(jobs[1].adjustment.usable());
  for (const int index : {0, 2}) {
    const AdjustmentJob& job = jobs[index];
    EXPECT_LT(test::distance(test::motion_of(job.settings, job.adjustment),
                             peers::CeresAdjustment(job.table, job.settings).solve()),
              1e-4);
  }
}

TEST(Ransac, FindsTheMotionAmongOutliersWithTheRigADegreeOff) {
  test::Problem problem(simulation::car_rig(), 300, 0);
  problem.scene.rig_errors[0].tail<3>() << host::kDegree, -host::kDegree, host::kDegree;
  problem.scene.rig_errors[1] = -problem.scene.rig_errors[0];
  problem.observe(0.2);
  spoil(problem, 3, 30);
  const MotionSettings settings = blind_settings(problem.scene, 12);
  std::fill_n(problem.table.at(LandmarkTable<float>::kVote, 0), problem.table.count, 1.0F);
  std::optional<host::Se3> scalar;
  test::on_each_target([&] {
    const Adjustment<float> solution = cpu::adjust(
        problem.table, settings.adjustment, cpu::ransac(problem.table, settings.adjustment, settings.ransac));
    const host::Se3 motion = test::motion_of(settings.adjustment, solution);
    EXPECT_LT(test::distance(motion, problem.scene.current_from_reference), 0.005);
    for (int j = 0; j < problem.table.count; ++j)
      EXPECT_EQ(*problem.table.at(LandmarkTable<float>::kWeight, j) > 0, j % 3 != 0) << j;
    if (!scalar) scalar = motion;
    EXPECT_LT(test::distance(motion, *scalar), 2e-5);
  });
}

TEST(MotionSolve, GivesAReservedTrackNoSayButStillJudgesIt) {
  test::Problem problem(simulation::car_rig(), 60, 0.1);
  const Camera& camera = problem.scene.calibration.left;
  SequenceSetup setup;
  setup.lenses[kLeft] = setup.lenses[kRight] = host::to_lens<float>(camera);
  const auto backend = make_cpu_backend();
  const auto sequence = backend->open(setup);
  Motion motion;
  MotionJob job{sequence.get(), blind_settings(problem.scene, 6), &motion};
  job.settings.adjustment.tolerance = 1e-8F;
  job.settings.reserved[0] = problem.tracks[9].id;
  const auto solve = [&](int reserved_count, float shift_px) {
    std::vector<Track> tracks = problem.tracks;
    tracks[9].pixels[kCurrentLeft].y += shift_px;
    tracks[9].pixels[kCurrentRight].y += shift_px;
    job.settings.reserved_count = reserved_count;
    backend->open_queue()->run({{}, {{sequence.get(), &tracks}}, {job}});
    return test::motion_of(job.settings.adjustment, motion.adjustment);
  };
  EXPECT_GT(test::distance(solve(0, 0), solve(0, 0.5F)), 2e-5);
  EXPECT_LT(test::distance(solve(1, 0), solve(1, 0.5F)), 2e-6);
  EXPECT_TRUE(motion.tracks[9].inlier);
  solve(1, 10);
  EXPECT_FALSE(motion.tracks[9].inlier);
}

}  // namespace truetrack::kernels
