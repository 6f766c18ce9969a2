#include "host/odometry/landmark_keeper.h"

#include <Eigen/LU>
#include <algorithm>

#include "host/filter/inverse_depth.h"
#include "host/geometry/camera.h"
#include "host/geometry/rigid.h"
#include "host/odometry/census.h"

namespace truetrack::host {
namespace {

template <class Range>
bool holds(const Range& ids, std::int64_t id) {
  return std::find(ids.begin(), ids.end(), id) != ids.end();
}

}  // namespace

LandmarkKeeper::LandmarkKeeper(const Calibration& calibration, int capacity, const LandmarkTuning& tuning)
    : tuning_(tuning),
      lenses_{{to_lens<float>(calibration.left), to_lens<float>(calibration.right)}},
      baseline_m_(to_se3(calibration.right_from_left).translation.norm()),
      capacity_(capacity) {
  reserved_.reserve(capacity);
  bearings_.reserve(std::size_t{2} * capacity);
  candidates_.reserve(tuning_.candidates + capacity);
}

// In the current left camera.
Vector3 LandmarkKeeper::locate(const OdometryFilter& filter,
                               const kernels::Observations<float>& observations) const {
  const Se3& motion = filter.body().current_from_reference;
  const kernels::Point<float> point = kernels::triangulate<float>(
      {to_rigid(motion), to_rigid(filter.reference_rig()), to_rigid(filter.rig())}, observations, 1);
  return move_point(motion, {point[0], point[1], std::clamp<double>(point[2], 0, 1 / baseline_m_)}).point;
}

void LandmarkKeeper::update(OdometryFilter& filter, const std::vector<kernels::Track>& tracks,
                            const kernels::LensTrust& trust, double noise_px, bool stereo) {
  bearings_.clear();
  for (const kernels::Track& track : tracks) {
    if (!track.inlier || !holds(reserved_, track.id)) continue;
    const kernels::Observations<float> observations = trust.observe(lenses_, track);
    if (filter.find_landmark(track.id) < 0)
      filter.add_landmark(track.id, locate(filter, observations), 0.5 / baseline_m_);
    for (const int camera : {kernels::kLeft, kernels::kRight}) {
      const kernels::Observation<float>& seen = observations[kernels::kCurrentLeft + camera];
      if (!is_seen(seen)) continue;
      Bearing& bearing = bearings_.emplace_back(Bearing{track.id, camera, {seen.ray.x, seen.ray.y}});
      bearing.whitening << seen.whitening.x.x, seen.whitening.x.y, seen.whitening.y.x, seen.whitening.y.y;
      bearing.whitening *= std::sqrt(trust.weight_of(lenses_, track)) / noise_px;
    }
  }
  const auto drop = [&filter](const auto& is_ended) {
    for (int index = static_cast<int>(filter.landmarks().size()) - 1; index >= 0; --index) {
      if (is_ended(filter.landmarks()[index])) filter.remove_landmark(index);
    }
  };
  drop([this](const OdometryFilter::Landmark& landmark) {
    return std::none_of(bearings_.begin(), bearings_.end(),
                        [&](const Bearing& bearing) { return bearing.landmark == landmark.id; });
  });
  filter.update(bearings_, stereo);
  drop([](const OdometryFilter::Landmark& landmark) { return landmark.rejected; });

  reserved_.clear();
  for (const OdometryFilter::Landmark& landmark : filter.landmarks()) reserved_.push_back(landmark.id);
}

// Greedy in the log determinant of the information on the motion, which favours points that are unlike
// those already chosen: near ones for translation, and far ones as a compass.
void LandmarkKeeper::reserve(const OdometryFilter& filter, const std::vector<kernels::Track>& tracks,
                             const kernels::LensTrust& trust) {
  const auto inliers = std::count_if(tracks.begin(), tracks.end(), is_trusted);
  const int kept = tuning_.kept_for_adjustment / (filter.has_proven_imu() ? 2 : 1);
  const auto places =
      static_cast<std::size_t>(std::clamp<std::ptrdiff_t>((inliers - kept) / 2, 0, capacity_));
  if (reserved_.size() >= places) return;

  const Se3& motion = filter.body().current_from_reference;
  const Se3 ahead = Se3::exp(tuning_.useful_life * motion.log());
  const auto by_motion = [this](const Vector3& point) -> Eigen::Matrix<double, 2, 6> {
    return move_point(Se3(), {point.x(), point.y(), point.z() * baseline_m_}).by_transform.topRows<2>();
  };
  candidates_.clear();
  const std::size_t step = tracks.size() / (tuning_.candidates + capacity_) + 1;
  for (std::size_t i = 0; i < tracks.size(); i += step) {
    if (!is_trusted(tracks[i]) || holds(reserved_, tracks[i].id)) continue;
    const Vector3 point = locate(filter, undistort(lenses_, tracks[i]));
    ray_limits_ = ray_limits_.cwiseMax(point.head<2>().cwiseAbs());
    const MovedPoint later = move_point(ahead, point);
    if (later.in_front && (later.point.head<2>().cwiseAbs().array() <= ray_limits_.array()).all()) {
      candidates_.push_back(
          {tracks[i].id, std::sqrt(trust.weight_of(lenses_, tracks[i])) * by_motion(point)});
    }
  }

  Matrix6 covariance = 1e4 * Matrix6::Identity();
  const auto innovation = [&covariance](const Eigen::Matrix<double, 2, 6>& jacobian) -> Eigen::Matrix2d {
    return Eigen::Matrix2d::Identity() + jacobian * covariance * jacobian.transpose();
  };
  const auto learn = [&](const Eigen::Matrix<double, 2, 6>& jacobian) {
    const Eigen::Matrix<double, 2, 6> cross = jacobian * covariance;
    covariance -= cross.transpose() * innovation(jacobian).inverse() * cross;
  };
  for (const OdometryFilter::Landmark& landmark : filter.landmarks()) learn(by_motion(landmark.point));
  while (reserved_.size() < places && !candidates_.empty()) {
    Candidate* best = nullptr;
    double most = 0;
    for (Candidate& candidate : candidates_) {
      const double gain = innovation(candidate.by_motion).determinant();
      if (best == nullptr || gain > most) {
        most = gain;
        best = &candidate;
      }
    }
    learn(best->by_motion);
    reserved_.push_back(best->id);
    *best = candidates_.back();
    candidates_.pop_back();
  }
}

void LandmarkKeeper::clear(OdometryFilter& filter) {
  while (!filter.landmarks().empty()) filter.remove_landmark(static_cast<int>(filter.landmarks().size()) - 1);
  reserved_.clear();
}

}  // namespace truetrack::host
