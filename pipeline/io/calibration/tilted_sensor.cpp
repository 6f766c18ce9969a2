#include "pipeline/io/calibration/tilted_sensor.h"

#include <Eigen/Cholesky>
#include <limits>
#include <vector>

#include "host/geometry/camera.h"

namespace truetrack::pipeline {
namespace {

/// Changes of fx, fy, cx, cy, p1 and p2, and the turn.
using Refit = Eigen::Matrix<double, 9, 1>;

struct RayAndPixel {
  host::Vector3 ray;
  host::Vector2 pixel;
};

/// As cv::projectPoints does with 14 coefficients.
host::Vector2 project_with_tilt(const Camera& camera, const std::array<double, 6>& more,
                                const kernels::Vec2<double>& ray) {
  const kernels::Vec2<double> pixel = project(host::to_lens<double>(camera), ray).pixel;
  const double r2 = dot(ray, ray);
  const host::Vector3 distorted((pixel.x - camera.cx) / camera.fx + r2 * (more[0] + r2 * more[1]),
                                (pixel.y - camera.cy) / camera.fy + r2 * (more[2] + r2 * more[3]), 1);
  const host::Matrix3 tilt = host::so3_exp({0, -more[5], 0}) * host::so3_exp({-more[4], 0, 0});
  const host::Vector3 turned = tilt * distorted;
  const host::Vector2 on_sensor = tilt(2, 2) * turned.head<2>() / turned.z() - tilt.col(2).head<2>();
  return {camera.fx * on_sensor.x() + camera.cx, camera.fy * on_sensor.y() + camera.cy};
}

/// A grid over the image, which is taken to end at twice the principal point.
std::vector<RayAndPixel> sample_tilted_camera(const Camera& camera, const std::array<double, 6>& more) {
  constexpr int kCells = 16;
  std::vector<RayAndPixel> samples;
  for (int row = 0; row <= kCells; ++row) {
    for (int column = 0; column <= kCells; ++column) {
      const auto found = unproject(host::to_lens<double>(camera),
                                   {2 * camera.cx * column / kCells, 2 * camera.cy * row / kCells});
      if (found.valid)
        samples.push_back({{found.ray.x, found.ray.y, 1}, project_with_tilt(camera, more, found.ray)});
    }
  }
  return samples;
}

StatedCamera refitted(const Camera& stated, const Refit& change) {
  StatedCamera camera{stated, Se3{host::so3_exp(change.tail<3>())}};
  camera.fx += change[0];
  camera.fy += change[1];
  camera.cx += change[2];
  camera.cy += change[3];
  camera.coefficients[2] += change[4];
  camera.coefficients[3] += change[5];
  return camera;
}

host::Vector2 refit_error(const StatedCamera& camera, const RayAndPixel& sample) {
  const host::Vector3 ray = *camera.camera_from_stated * sample.ray;
  const auto pixel = project(host::to_lens<double>(camera), {ray.x() / ray.z(), ray.y() / ray.z()}).pixel;
  return host::Vector2(pixel.x, pixel.y) - sample.pixel;
}

}  // namespace

StatedCamera refit_without_tilt(const Camera& stated, const std::array<double, 6>& prism_and_tilt) {
  constexpr int kIterations = 4;
  constexpr std::size_t kFewestSamples = 50;
  constexpr double kStep = 1e-6;
  const std::vector<RayAndPixel> samples = sample_tilted_camera(stated, prism_and_tilt);
  Refit change = Refit::Zero();
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    const StatedCamera camera = refitted(stated, change);
    std::array<StatedCamera, 9> nudged;
    for (int i = 0; i < 9; ++i) nudged[i] = refitted(stated, change + kStep * Refit::Unit(i));
    Eigen::Matrix<double, 9, 9> hessian = Eigen::Matrix<double, 9, 9>::Zero();
    Refit gradient = Refit::Zero();
    for (const RayAndPixel& sample : samples) {
      const host::Vector2 error = refit_error(camera, sample);
      Eigen::Matrix<double, 9, 2> slopes;
      for (int i = 0; i < 9; ++i) slopes.row(i) = (refit_error(nudged[i], sample) - error) / kStep;
      hessian += slopes.lazyProduct(slopes.transpose());
      gradient += slopes.lazyProduct(error);
    }
    change -= hessian.llt().solve(gradient);
  }
  StatedCamera camera = refitted(stated, change);
  for (const RayAndPixel& sample : samples)
    camera.refit_error_px = std::max(camera.refit_error_px, refit_error(camera, sample).norm());
  if (samples.size() < kFewestSamples || !change.allFinite())
    camera.refit_error_px = std::numeric_limits<double>::infinity();
  return camera;
}

}  // namespace truetrack::pipeline
