#include <Eigen/LU>
#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>

#include "host/geometry/camera.h"
#include "host/geometry/se3.h"
#include "kernels/backend.h"
#include "truetrack/calibration.h"
#include "truetrack/options.h"

namespace truetrack {
namespace {

/// Corner positions are held in 16 bits, and float32 still resolves a five-hundredth of a pixel here.
constexpr int kLargestSide = 16384;
constexpr int kSmallestSide = 32;

void require_within(const std::string& name, double value, double least, double most) {
  if (value >= least && value <= most) return;
  std::ostringstream message;
  message << name << " is " << value << ", but has to lie between " << least << " and " << most;
  throw std::invalid_argument(message.str());
}

void validate_sphere(const Camera& camera, const std::string& name) {
  const std::array<double, 8>& k = camera.coefficients;
  if (camera.distortion == Distortion::kDoubleSphere) {
    require_within(name + "'s xi", k[0], -0.99, 100);
    require_within(name + "'s alpha", k[1], 0, 1);
  } else if (camera.distortion == Distortion::kExtendedUnified) {
    require_within(name + "'s alpha", k[0], 0, 1);
    require_within(name + "'s beta", k[1], 0, 1e3);
  } else if (camera.distortion == Distortion::kOmnidirectional) {
    require_within(name + "'s xi", k[0], -0.99, 100);
  }
}

void validate_camera(const Camera& camera, const std::string& name) {
  if (camera.width != 0 || camera.height != 0) {
    require_within(name + ".width", camera.width, kSmallestSide, kLargestSide);
    require_within(name + ".height", camera.height, kSmallestSide, kLargestSide);
  }
  require_within(name + ".fx", camera.fx, 10, 1e6);
  require_within(name + ".fy", camera.fy, 10, 1e6);
  require_within(name + ".cx", camera.cx, -1e6, 1e6);
  require_within(name + ".cy", camera.cy, -1e6, 1e6);
  const std::size_t used = host::coefficient_count(camera.distortion);
  for (std::size_t i = 0; i < camera.coefficients.size(); ++i) {
    const std::string field = name + ".coefficients[" + std::to_string(i) + "]";
    require_within(field, camera.coefficients[i], -1e9, 1e9);
    if (i >= used && camera.coefficients[i] != 0) {
      throw std::invalid_argument(field + " is not zero, but the distortion model has " +
                                  std::to_string(used) + " coefficients");
    }
  }
  validate_sphere(camera, name);
  if (!camera.mask.empty() && camera.mask.size() != static_cast<std::size_t>(camera.width) * camera.height) {
    throw std::invalid_argument(name + ".mask has " + std::to_string(camera.mask.size()) +
                                " bytes, but the image is " + std::to_string(camera.width) + "x" +
                                std::to_string(camera.height));
  }
}

void validate_pose(const Pose& pose, const std::string& name) {
  const host::Se3 transform = host::to_se3(pose);
  const double skewness =
      (transform.rotation.transpose() * transform.rotation - host::Matrix3::Identity()).norm();
  if (!(skewness < 1e-2 && transform.rotation.determinant() > 0))
    throw std::invalid_argument(name + ".rotation is not a rotation matrix");
  if (!transform.translation.allFinite()) throw std::invalid_argument(name + ".translation is not finite");
}

}  // namespace

void validate(const Calibration& calibration) {
  validate_camera(calibration.left, "left");
  validate_camera(calibration.right, "right");
  if ((calibration.left.width == 0) != (calibration.right.width == 0))
    throw std::invalid_argument("only one camera has a width and height");
  validate_pose(calibration.right_from_left, "right_from_left");
  require_within("the baseline in metres", host::to_se3(calibration.right_from_left).translation.norm(), 1e-3,
                 1e3);
  if (!calibration.imu) return;
  const ImuCalibration& imu = *calibration.imu;
  validate_pose(imu.left_from_imu, "imu.left_from_imu");
  require_within("imu.gyroscope_noise_density", imu.gyroscope_noise_density, 1e-12, 10);
  require_within("imu.gyroscope_random_walk", imu.gyroscope_random_walk, 0, 10);
  require_within("imu.accelerometer_noise_density", imu.accelerometer_noise_density, 1e-12, 10);
  require_within("imu.accelerometer_random_walk", imu.accelerometer_random_walk, 0, 10);
  require_within("imu.time_shift_s", imu.time_shift_s, -1e6, 1e6);
}

void validate(const Options& options) {
  require_within("disparity_threshold_px", options.disparity_threshold_px, 0, kLargestSide);
  require_within("max_features", options.max_features, 32, 65535);
  require_within("filter_landmarks", options.filter_landmarks, 0, kernels::kMaxReserved);
  require_within("rig_walk_rad_per_sqrt_s", options.rig_walk_rad_per_sqrt_s, 0, 1);
  require_within("rig_walk_m_per_sqrt_s", options.rig_walk_m_per_sqrt_s, 0, 10);
  require_within("monte_carlo_samples", options.monte_carlo_samples, 2, 1e6);
}

}  // namespace truetrack
