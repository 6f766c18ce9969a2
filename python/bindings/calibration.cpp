#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <stdexcept>

#include "host/geometry/camera.h"
#include "pipeline/io/calibration/read.h"
#include "pipeline/io/poses.h"
#include "pipeline/io/text/strings.h"
#include "python/bindings/bindings.h"

namespace truetrack::python {
namespace {

using Matrix4 = std::array<std::array<double, 4>, 4>;
using Mask = nb::ndarray<const std::uint8_t, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

constexpr std::array<const char*, 6> kDistortionNames = {
    "none", "radial-tangential", "equidistant", "double-sphere", "extended-unified", "omnidirectional"};

Pose from_matrix(const Matrix4& matrix) {
  double rows[12];
  for (int i = 0; i < 12; ++i) rows[i] = matrix[i / 4][i % 4];
  const std::optional<host::Se3> pose = pipeline::pose_from_rows(rows);
  if (!pose || matrix[3] != std::array<double, 4>{0, 0, 0, 1})
    throw std::invalid_argument("The matrix is no rigid transform.");
  return host::to_pose(*pose);
}

void construct_camera(Camera* self, int width, int height, double fx, double fy, double cx, double cy,
                      const std::string& distortion, const std::vector<double>& coefficients,
                      const std::optional<Mask>& mask) {
  const auto* const name = std::find(kDistortionNames.begin(), kDistortionNames.end(), distortion);
  if (name == kDistortionNames.end())
    throw std::invalid_argument("Make distortion one of " +
                                pipeline::join({kDistortionNames.begin(), kDistortionNames.end()}) + ".");
  Camera camera{width, height, fx, fy, cx, cy, static_cast<Distortion>(name - kDistortionNames.begin()),
                {},    {}};
  if (coefficients.size() > host::coefficient_count(camera.distortion))
    throw std::invalid_argument("There are too many coefficients for the distortion " + distortion + ".");
  std::copy(coefficients.begin(), coefficients.end(), camera.coefficients.begin());
  if (mask) {
    if (mask->shape_ptr()[0] != height || mask->shape_ptr()[1] != width)
      throw std::invalid_argument("Give the mask the shape (height, width).");
    camera.mask.assign(mask->data(), mask->data() + mask->size());
  }
  new (self) Camera(std::move(camera));
}

Calibration read_calibration_files(const std::vector<std::filesystem::path>& files, std::array<int, 2> size,
                                   bool rectified, double baseline_m) {
  pipeline::InputSettings settings;
  settings.calibration_files.assign(files.begin(), files.end());
  settings.rectified = rectified;
  settings.baseline_m = baseline_m;
  return pipeline::read_calibration(settings, size, [](const std::string& text) {
    if (PyErr_WarnEx(PyExc_UserWarning, text.c_str(), 2) != 0) throw nb::python_error();
  });
}

}  // namespace

nb::object to_matrix(const Pose& pose) {
  double matrix[16] = {};
  const std::array<double, 12> rows = pipeline::to_rows(pose);
  std::copy(rows.begin(), rows.end(), matrix);
  matrix[15] = 1;
  return to_array(matrix, {4, 4});
}

void bind_calibration(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<Camera>(module, "Camera")
      .def("__init__", construct_camera, "width"_a, "height"_a, "fx"_a, "fy"_a, "cx"_a, "cy"_a,
           "distortion"_a = "none", "coefficients"_a = std::vector<double>(), "mask"_a = nb::none())
      .def_ro("width", &Camera::width)
      .def_ro("height", &Camera::height)
      .def_ro("fx", &Camera::fx)
      .def_ro("fy", &Camera::fy)
      .def_ro("cx", &Camera::cx)
      .def_ro("cy", &Camera::cy)
      .def_prop_ro(
          "distortion",
          [](const Camera& camera) { return kDistortionNames.at(static_cast<int>(camera.distortion)); })
      .def_prop_ro("coefficients", [](const Camera& camera) {
        return to_array(camera.coefficients.data(), {host::coefficient_count(camera.distortion)});
      });

  const ImuCalibration usual;
  nb::class_<ImuCalibration>(module, "ImuCalibration")
      .def(
          "__init__",
          [](ImuCalibration* self, const Matrix4& left_from_imu, double gyroscope, double gyroscope_walk,
             double accelerometer, double accelerometer_walk, double time_shift_s) {
            new (self) ImuCalibration{from_matrix(left_from_imu), gyroscope,   gyroscope_walk, accelerometer,
                                      accelerometer_walk,         time_shift_s};
          },
          "left_from_imu"_a, nb::kw_only(), "gyroscope_noise_density"_a = usual.gyroscope_noise_density,
          "gyroscope_random_walk"_a = usual.gyroscope_random_walk,
          "accelerometer_noise_density"_a = usual.accelerometer_noise_density,
          "accelerometer_random_walk"_a = usual.accelerometer_random_walk,
          "time_shift_s"_a = usual.time_shift_s)
      .def_prop_ro("left_from_imu", [](const ImuCalibration& imu) { return to_matrix(imu.left_from_imu); })
      .def_ro("gyroscope_noise_density", &ImuCalibration::gyroscope_noise_density)
      .def_ro("gyroscope_random_walk", &ImuCalibration::gyroscope_random_walk)
      .def_ro("accelerometer_noise_density", &ImuCalibration::accelerometer_noise_density)
      .def_ro("accelerometer_random_walk", &ImuCalibration::accelerometer_random_walk)
      .def_ro("time_shift_s", &ImuCalibration::time_shift_s);

  nb::class_<Calibration>(module, "Calibration")
      .def(
          "__init__",
          [](Calibration* self, const Camera& left, const Camera& right, const Matrix4& right_from_left,
             const std::optional<ImuCalibration>& imu) {
            Calibration calibration{left, right, from_matrix(right_from_left), imu};
            validate(calibration);
            new (self) Calibration(std::move(calibration));
          },
          "left"_a, "right"_a, "right_from_left"_a, "imu"_a = nb::none())
      .def_ro("left", &Calibration::left)
      .def_ro("right", &Calibration::right)
      .def_prop_ro("right_from_left",
                   [](const Calibration& calibration) { return to_matrix(calibration.right_from_left); })
      .def_ro("imu", &Calibration::imu);

  module.def("read_calibration", read_calibration_files);
}

}  // namespace truetrack::python
