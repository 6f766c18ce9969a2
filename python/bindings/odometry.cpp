#include "truetrack/odometry.h"

#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cmath>
#include <stdexcept>

#include "kernels/cuda/device.h"
#include "pipeline/io/names.h"
#include "python/bindings/bindings.h"
#include "python/bindings/images.h"
#include "python/bindings/locked.h"

namespace truetrack::python {
namespace {

using TrackIds = nb::ndarray<const std::int64_t, nb::ndim<1>, nb::device::cpu>;
using Pixels = nb::ndarray<const float, nb::shape<-1, 2>, nb::device::cpu>;

Options to_options(const SettingTexts& texts) {
  const pipeline::Settings settings = to_settings(texts);
  if (pipeline::format_config({Options(), settings.input, settings.map}) != pipeline::format_config({})) {
    throw std::invalid_argument(
        "Options about a recording, such as calib and mask, are for `run` only, and those about a map for "
        "`Mapping`.");
  }
  return settings.odometry;
}

using LockedOdometry = Locked<Odometry>;

Result push_images(LockedOdometry& self, std::int64_t timestamp_ns, nb::handle left, nb::handle right) {
  const std::array images{BorrowedImage(left), BorrowedImage(right)};
  return self.use([&](Odometry& odometry) {
    for (const BorrowedImage& image : images) {
      if (image.stream() != 0 && odometry.backend() == Backend::kCuda)
        kernels::cuda::wait_for_stream(image.stream());
    }
    return odometry.push(StereoFrame{timestamp_ns, images[0].view(), images[1].view()});
  });
}

Result push_tracks(LockedOdometry& self, std::int64_t timestamp_ns, const TrackIds& ids, const Pixels& left,
                   const Pixels& right) {
  if (left.shape(0) != ids.size() || right.shape(0) != ids.size())
    throw std::invalid_argument("Give left and right one row for each id.");
  const auto pixel = [](const Pixels& pixels, std::size_t i) {
    return std::isnan(pixels(i, 0)) ? std::nullopt : std::optional(std::array{pixels(i, 0), pixels(i, 1)});
  };
  TrackFrame frame{timestamp_ns, {}};
  for (std::size_t i = 0; i < ids.size(); ++i)
    frame.sightings.push_back({ids(i), pixel(left, i), pixel(right, i)});
  return self.use([&](Odometry& odometry) { return odometry.push(frame); });
}

void push_imu(LockedOdometry& self, std::int64_t timestamp_ns, std::array<double, 3> angular_velocity,
              std::array<double, 3> acceleration) {
  self.use([&](Odometry& odometry) {
    odometry.push(ImuSample{timestamp_ns, angular_velocity, acceleration});
  });
}

nb::tuple points_of(LockedOdometry& self) {
  const std::vector<TrackedPoint> points =
      self.use([](const Odometry& odometry) { return odometry.points(); });
  std::vector<std::int64_t> ids;
  std::vector<float> positions;
  for (const TrackedPoint& point : points) {
    ids.push_back(point.track_id);
    positions.insert(positions.end(), point.position.begin(), point.position.end());
  }
  return nb::make_tuple(to_array(ids.data(), {ids.size()}), to_array(positions.data(), {ids.size(), 3}));
}

void bind_state(nb::module_& module) {
  const auto vector = [](std::array<double, 3> InertialState::*field) {
    return [field](const InertialState& state) { return to_array((state.*field).data(), {3}); };
  };
  nb::class_<InertialState>(module, "InertialState")
      .def_prop_ro("gravity", vector(&InertialState::gravity))
      .def_ro("gravity_sigma_rad", &InertialState::gravity_sigma_rad)
      .def_prop_ro("gyroscope_bias", vector(&InertialState::gyroscope_bias))
      .def_prop_ro("accelerometer_bias", vector(&InertialState::accelerometer_bias))
      .def_prop_ro("left_from_imu", [](const InertialState& state) { return to_matrix(state.left_from_imu); })
      .def_ro("time_shift_s", &InertialState::time_shift_s)
      .def_ro("rotation_error_rad", &InertialState::rotation_error_rad)
      .def_ro("rotation_sigma_rad", &InertialState::rotation_sigma_rad)
      .def_ro("time_shift_sigma_s", &InertialState::time_shift_sigma_s);
  nb::class_<State>(module, "State")
      .def_ro("timestamp_ns", &State::timestamp_ns)
      .def_prop_ro("twist", [](const State& state) { return to_array(state.twist.data(), {6}); })
      .def_prop_ro("twist_covariance",
                   [](const State& state) {
                     return to_array(state.twist_covariance.data(), {6, 6});
                   })
      .def_prop_ro("imu", [](const State& state) { return state.imu; });
}

}  // namespace

void bind_odometry(nb::module_& module) {
  using namespace nb::literals;
  const auto tangent = [](Tangent Result::*field) {
    return [field](const Result& result) { return to_array((result.*field).data(), {6}); };
  };
  const auto covariance = [](Covariance Result::*field) {
    return [field](const Result& result) { return to_array((result.*field).data(), {6, 6}); };
  };
  nb::class_<Result>(module, "Result")
      .def_ro("timestamp_ns", &Result::timestamp_ns)
      .def_prop_ro("status", [](const Result& result) { return pipeline::name_of(result.status); })
      .def_prop_ro("world_from_camera",
                   [](const Result& result) { return to_matrix(result.world_from_camera); })
      .def_prop_ro("pose_covariance", covariance(&Result::pose_covariance))
      .def_prop_ro("step_covariance", covariance(&Result::step_covariance))
      .def_ro("tracks", &Result::tracks)
      .def_ro("inliers", &Result::inliers)
      .def_ro("pixel_noise_px", &Result::pixel_noise_px)
      .def_ro("bias_corrected", &Result::bias_corrected)
      .def_prop_ro("bias", tangent(&Result::bias))
      .def_prop_ro("rig_error", tangent(&Result::rig_error))
      .def_prop_ro("rig_sigma", tangent(&Result::rig_sigma))
      .def_prop_ro("rig_verdict", [](const Result& result) { return pipeline::name_of(result.rig_verdict); });

  bind_state(module);
  nb::class_<Finding>(module, "Finding")
      .def_ro("code", &Finding::code)
      .def_ro("message", &Finding::message)
      .def_ro("first_frame", &Finding::first_frame)
      .def_ro("last_frame", &Finding::last_frame)
      .def_ro("frames", &Finding::frames);

  nb::class_<LockedOdometry>(module, "Odometry")
      .def("__init__",
           [](LockedOdometry* self, const Calibration& calibration, const SettingTexts& options) {
             new (self) LockedOdometry(Odometry(calibration, to_options(options)));
           })
      .def("push", push_images, "timestamp_ns"_a, "left"_a.none(), "right"_a.none())
      .def("push_tracks", push_tracks, "timestamp_ns"_a, "ids"_a, "left"_a, "right"_a)
      .def("push_imu", push_imu, "timestamp_ns"_a, "angular_velocity"_a, "acceleration"_a)
      .def(
          "pose_at",
          [](LockedOdometry& self, std::int64_t timestamp_ns) {
            return to_matrix(
                self.use([=](const Odometry& odometry) { return odometry.pose_at(timestamp_ns); }));
          },
          "timestamp_ns"_a)
      .def("reset", [](LockedOdometry& self) { self.use([](Odometry& odometry) { odometry.reset(); }); })
      .def_prop_ro("state",
                   [](LockedOdometry& self) {
                     return self.use([](const Odometry& odometry) { return odometry.state(); });
                   })
      .def_prop_ro("points", points_of)
      .def_prop_ro("findings",
                   [](LockedOdometry& self) {
                     return self.use([](const Odometry& odometry) { return odometry.findings(); });
                   })
      .def_prop_ro("loss_reason",
                   [](LockedOdometry& self) {
                     return self.use([](const Odometry& odometry) { return odometry.loss_reason(); });
                   })
      .def_prop_ro("backend", [](LockedOdometry& self) {
        return pipeline::name_of(self.use([](const Odometry& odometry) { return odometry.backend(); }));
      });
}

}  // namespace truetrack::python
