#include "pipeline/commands/calibrate/rig_files.h"

#include <gtest/gtest.h>

#include "benchmarks/studies/calibration/trial.h"
#include "host/geometry/camera.h"
#include "pipeline/commands/calibrate/rectification.h"
#include "pipeline/io/calibration/rig_parts.h"
#include "pipeline/io/output_file.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::pipeline {
namespace {

Calibration read_back(const std::vector<std::string>& texts) {
  const test::TemporaryFolder folder;
  Documents documents;
  for (const std::string& text : texts) {
    const std::filesystem::path file = folder.path() / (std::to_string(documents.size()) + ".yaml");
    write_file(file, text);
    documents.push_back(read_document(file));
  }
  return assemble_calibration(read_rig_parts(documents, {}), {}, {}, 0, ignore_warning);
}

double largest_shift_px(const Camera& a, const Camera& b) {
  double largest = 0;
  for (int step = -10; step <= 10; ++step) {
    const kernels::Vec2<double> ray{0.06 * step, 0.04 * step};
    const kernels::Vec2<double> shift =
        project(host::to_lens<double>(a), ray).pixel - project(host::to_lens<double>(b), ray).pixel;
    largest = std::max(largest, std::hypot(shift.x, shift.y));
  }
  return largest;
}

void expect_same_rig(const Calibration& actual, const Calibration& expected, double tolerance_px = 1e-9) {
  EXPECT_LT(largest_shift_px(actual.left, expected.left), tolerance_px);
  EXPECT_LT(largest_shift_px(actual.right, expected.right), tolerance_px);
  EXPECT_EQ(actual.right.width, expected.right.width);
  const host::Se3 difference =
      host::to_se3(actual.right_from_left) * host::to_se3(expected.right_from_left).inverse();
  EXPECT_LT(difference.log().norm(), 1e-9);
}

TEST(RigFiles, KeepEveryLensModelAndAnyBaseline) {
  Calibration rig = studies::paper_rig_scenario(0).calibration;
  rig.left.distortion = Distortion::kEquidistant;
  rig.left.coefficients = {0.01, -2e-5, 0.003, 1e-7};
  rig.right.coefficients = {0.9, 0.4, 0.001, -0.002, 0.3, 1.2, 0.1, 0.02};
  for (const std::array<double, 3>& baseline : {std::array{-0.1, 0.002, 0.003}, std::array{0.01, 0.2, 0.0}}) {
    rig.right_from_left.translation = baseline;
    int warnings = 0;
    expect_same_rig(read_back({format_kalibr(rig, {"a", "b"}, [&](const std::string&) { ++warnings; })}),
                    rig);
    EXPECT_EQ(warnings, 1);
    expect_same_rig(read_back({format_camera_info(rig, 0), format_camera_info(rig, 1)}), rig);
    expect_same_rig(read_back({format_opencv(rig)}), rig);
  }
}

TEST(RigFiles, KalibrKeepsTheSphereModelsAndTheOthersGetAnEquidistantOne) {
  Calibration rig = studies::paper_rig_scenario(0).calibration;
  for (const auto& [model, k] :
       {std::pair(Distortion::kDoubleSphere, std::array<double, 8>{-0.2, 0.6}),
        std::pair(Distortion::kExtendedUnified, std::array<double, 8>{0.6, 1.1}),
        std::pair(Distortion::kOmnidirectional, std::array<double, 8>{0.9, -0.1, 0.02})}) {
    rig.left.distortion = model;
    rig.left.coefficients = k;
    rig.right = rig.left;
    expect_same_rig(read_back({format_kalibr(rig, {"a", "b"}, ignore_warning)}), rig);
    const OpenCvRig for_opencv(rig);
    EXPECT_LT(for_opencv.error_px, 0.1);
    expect_same_rig(read_back({format_opencv(for_opencv.calibration)}), rig, 0.1);
  }
}

TEST(RigFiles, KalibrGetsFourCoefficientsWhereTheyServeAndKeepsTheImu) {
  Calibration rig = studies::paper_rig_scenario(0).calibration;
  rig.imu.emplace().left_from_imu.translation = {0.01, 0.02, -0.03};
  rig.imu->time_shift_s = 2e-5;
  const Calibration read = read_back({format_kalibr(rig, {"a: \"b\"\n", "#"}, ignore_warning)});
  expect_same_rig(read, rig, 0.1);
  EXPECT_EQ(read.left.coefficients[4], 0);
  EXPECT_EQ(read.imu.value().left_from_imu.translation, rig.imu->left_from_imu.translation);
  EXPECT_EQ(read.imu.value().time_shift_s, 2e-5);
}

}  // namespace
}  // namespace truetrack::pipeline
