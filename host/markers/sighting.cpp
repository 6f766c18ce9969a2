#include "host/markers/sighting.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <vector>

#include "host/geometry/quantile.h"

namespace truetrack::markers {

std::optional<PoseFit> fit_pose(const Corners& corners, const host::Se3& start,
                                const std::optional<RotationPrior>& prior) {
  constexpr int kMaxTrials = 40;
  constexpr double kNegligibleCost = 1e-3;
  const auto linearize = [&](const host::Se3& pose) {
    std::optional<NormalEquations> equations = corners.linearize(pose);
    if (equations && prior) {
      const host::Matrix3 information = prior->covariance.inverse();
      const host::Vector3 error = host::so3_log(pose.rotation.transpose() * prior->rotation);
      equations->hessian.bottomRightCorner<3, 3>() += information;
      equations->gradient.tail<3>() += information * error;
      equations->cost += error.dot(information * error);
    }
    return equations;
  };

  host::Se3 pose = start;
  std::optional<NormalEquations> equations = linearize(pose);
  if (!equations) return std::nullopt;
  Eigen::LLT<host::Matrix6> solver(equations->hessian);
  double length = 1;
  for (int trial = 0; trial < kMaxTrials && solver.info() == Eigen::Success; ++trial) {
    const host::Vector6 step = solver.solve(equations->gradient) * length;
    if (step.dot(equations->gradient) < kNegligibleCost) break;
    const host::Se3 moved = pose * host::Se3::exp(step);
    const std::optional<NormalEquations> there = linearize(moved);
    if (there && there->cost < equations->cost) {
      pose = moved;
      equations = there;
      solver.compute(equations->hessian);
      length = std::min(2 * length, 1.0);
    } else {
      length /= 4;
    }
  }
  if (solver.info() != Eigen::Success || !std::isfinite(equations->cost)) return std::nullopt;
  PoseFit fit{pose, {}, equations->cost};
  for (int i = 0; i < 6; ++i) fit.covariance.col(i) = solver.solve(host::Vector6(host::Vector6::Unit(i)));
  return fit;
}

host::Matrix3 Sighting::centre_covariance() const {
  // Seen head-on, any noise looks like a tilt and so shortens the range. That bias does not average out.
  constexpr double kRangeVarianceFactor = 8;
  const auto& [rotation, centre] = poses[0].camera_from_marker;
  const host::Matrix3 fitted = rotation * poses[0].covariance.topLeftCorner<3, 3>() * rotation.transpose();
  const host::Vector3 sight = centre.normalized();
  const host::Vector3 to_other = poses[1].camera_from_marker.translation - centre;
  return fitted + kRangeVarianceFactor * sight.dot(fitted * sight) * sight * sight.transpose() +
         to_other * to_other.transpose();
}

std::optional<Sighting> make_sighting(const Detection& detection, const Camera& camera, double noise_px) {
  const std::optional<Corners> corners = Corners::undistort(detection, camera, noise_px);
  if (!corners) return std::nullopt;
  const std::array<host::Se3, 2> starts = corners->affine_poses();
  std::optional<PoseFit> better = fit_pose(*corners, starts[0]);
  std::optional<PoseFit> worse = fit_pose(*corners, starts[1]);
  if (!better || (worse && worse->cost < better->cost)) std::swap(better, worse);
  if (!better) return std::nullopt;
  return Sighting{detection.id, *corners, {*better, worse.value_or(*better)}};
}

double measure_corner_noise_px(const Recording& recording, const Camera& camera) {
  constexpr std::size_t kEnoughSamples = 2000;
  const double median_of_chi2 = 2 * std::log(2.0);  // Eight coordinates less six parameters.
  std::size_t detections = 0;
  for (const Frame& frame : recording) detections += frame.detections.size();
  const std::size_t stride = detections / kEnoughSamples + 1;
  std::vector<double> costs;
  std::size_t index = 0;
  for (const Frame& frame : recording) {
    for (const Detection& detection : frame.detections) {
      if (index++ % stride != 0) continue;
      if (const auto sighting = make_sighting(detection, camera, 1)) costs.push_back(sighting->poses[0].cost);
    }
  }
  return std::sqrt(host::median(costs) / median_of_chi2);
}

}  // namespace truetrack::markers
