#include "kernels/math/lens.h"
#include "host/geometry/camera.h"

#include <gtest/gtest.h>

#include <opencv2/calib3d.hpp>

namespace truetrack::kernels {
namespace {

const Lens<double> kRational{
    458, 457, 367, 248, LensModel::kRadialTangential, {{-0.28, 0.07, 2e-3, -1e-3, 0.01, 0.02, -0.01, 0.003}}};
const Lens<double> kFisheye{190, 191, 255, 257, LensModel::kEquidistant, {{0.01, -0.011, 0.006, -0.0017}}};
const std::vector<Vec2<double>> kRays{{0, 0}, {1e-4, 0}, {0.3, -0.2}, {-0.8, 0.5}};

const Camera kSpheres[] = {
    {512, 512, 158, 159, 255, 257, Distortion::kDoubleSphere, {-0.17, 0.59}, {}},
    {752, 480, 720, 718, 367, 248, Distortion::kDoubleSphere, {0.57, 0.67}, {}},
    {512, 512, 191, 192, 255, 257, Distortion::kExtendedUnified, {0.63, 1.04}, {}},
    {512, 512, 533, 534, 255, 257, Distortion::kOmnidirectional, {1.79, -0.06, 0.17, 2e-3, -1e-3}, {}}};

/// As the papers state them: Usenko et al. 2018 for the first two, and Mei and Rives 2007.
cv::Point2d project_as_published(const Camera& camera, const cv::Point3d& p) {
  const auto& k = camera.coefficients;
  const double planar = p.x * p.x + p.y * p.y;
  double depth = k[0] * std::sqrt(k[1] * planar + p.z * p.z) + (1 - k[0]) * p.z;
  cv::Vec4d distortion;
  if (camera.distortion == Distortion::kDoubleSphere) {
    const double shifted = k[0] * cv::norm(p) + p.z;
    depth = k[1] * std::sqrt(planar + shifted * shifted) + (1 - k[1]) * shifted;
  } else if (camera.distortion == Distortion::kOmnidirectional) {
    depth = p.z + k[0] * cv::norm(p);
    distortion = cv::Vec4d(&k[1]);
  }
  std::vector<cv::Point2d> pixel;
  cv::projectPoints(std::vector{cv::Point3d(p.x, p.y, depth)}, cv::Vec3d(), cv::Vec3d(),
                    cv::Matx33d(camera.fx, 0, camera.cx, 0, camera.fy, camera.cy, 0, 0, 1), distortion,
                    pixel);
  return pixel[0];
}

}  // namespace

TEST(Lens, SphereModelsAreThePublishedOnesOutTo80Degrees) {
  for (const Camera& camera : kSpheres) {
    for (double degrees = 0; degrees < 80; degrees += 7.9) {
      const double r = std::tan(degrees * CV_PI / 180);
      const Vec2<double> ray{0.8 * r, -0.6 * r};
      const cv::Point2d expected = project_as_published(camera, cv::Point3d(ray.x, ray.y, 1) * 2.5);
      const Vec2<double> pixel = project(host::to_lens<double>(camera), ray).pixel;
      EXPECT_LT(cv::norm(cv::Point2d(pixel.x, pixel.y) - expected), 1e-9);
      const auto found = unproject(host::to_lens<float>(camera),
                                   {static_cast<float>(expected.x), static_cast<float>(expected.y)});
      ASSERT_TRUE(found.valid) << camera.fx << " at " << degrees;
      EXPECT_NEAR(std::atan(found.ray.x / 0.8), degrees * CV_PI / 180, 1e-5);
    }
    const cv::Point2d beyond = project_as_published(camera, {1, 0, -0.1});
    EXPECT_FALSE(unproject(host::to_lens<double>(camera), {beyond.x, beyond.y}).valid);
    EXPECT_NEAR(host::focal_length_px(camera),
                (project_as_published(camera, {1e-6, 0, 1}).x - camera.cx) * 1e6, 1e-3);
  }
}

TEST(Lens, AnUnknownModelIsAnError) {
  Camera camera = kSpheres[0];
  camera.distortion = static_cast<Distortion>(99);
  EXPECT_THROW(host::to_lens<float>(camera), std::invalid_argument);
  EXPECT_THROW(host::coefficient_count(camera.distortion), std::invalid_argument);
}

TEST(Lens, ProjectsAsOpenCv) {
  for (const Lens<double>& lens : {kRational, kFisheye}) {
    const cv::Matx33d matrix(lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1);
    for (const Vec2<double>& ray : kRays) {
      const std::vector<cv::Point3d> point{{ray.x, ray.y, 1}};
      std::vector<cv::Point2d> expected;
      if (lens.model == LensModel::kEquidistant) {
        cv::fisheye::projectPoints(point, expected, cv::Vec3d(), cv::Vec3d(), matrix,
                                   cv::Vec4d(lens.k.values));
      } else {
        cv::projectPoints(point, cv::Vec3d(), cv::Vec3d(), matrix, cv::Vec<double, 8>(lens.k.values),
                          expected);
      }
      EXPECT_NEAR(project(lens, ray).pixel.x, expected[0].x, 1e-9);
      EXPECT_NEAR(project(lens, ray).pixel.y, expected[0].y, 1e-9);
    }
  }
}

TEST(Lens, JacobianMatchesFiniteDifferences) {
  constexpr double kStep = 1e-5;
  std::vector lenses{kRational, kFisheye};
  for (const Camera& camera : kSpheres) lenses.push_back(host::to_lens<double>(camera));
  for (const Lens<double>& lens : lenses) {
    for (const Vec2<double>& ray : kRays) {
      for (const Vec2<double>& direction : {Vec2<double>{1, 0}, {0, 1}}) {
        const Vec2<double> numeric =
            (project(lens, ray + direction * kStep).pixel - project(lens, ray - direction * kStep).pixel) *
            (0.5 / kStep);
        const Vec2<double> error = numeric - project(lens, ray).jacobian * direction;
        EXPECT_LT(root(dot(error, error)), 1e-5);
      }
    }
  }
}

TEST(Lens, UnprojectsWhatItProjects) {
  for (const Lens<double>& lens : {kRational, kFisheye}) {
    for (const Vec2<double>& ray : kRays) {
      const Unprojection<double> found = unproject(lens, project(lens, ray).pixel);
      EXPECT_TRUE(found.valid);
      EXPECT_LT(root(dot(found.ray - ray, found.ray - ray)), 1e-10);
    }
  }
  EXPECT_NEAR(unproject(kFisheye, project(kFisheye, {4.0, 0.0}).pixel).ray.x, 4, 1e-8);
}

TEST(Lens, RefusesPixelsBeyondItsDomain) {
  EXPECT_FALSE(unproject(kFisheye, {0.0, 0.0}).valid);  // 109° from the axis
  const Lens<double> folding{400, 400, 0, 0, LensModel::kRadialTangential, {{-0.3}}};
  EXPECT_FALSE(unproject(folding, {400.0, 0.0}).valid);  // the model reaches only 281 px
}

}  // namespace truetrack::kernels
