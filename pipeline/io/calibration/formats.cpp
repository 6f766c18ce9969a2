#include "pipeline/io/calibration/formats.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "pipeline/io/limits.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

constexpr const char* kSupportedModels =
    "Calibrate as a pinhole camera with radial-tangential or equidistant distortion";

bool is_one_of(const std::string& name, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), lower_case(name)) != names.end();
}

Se3 checked_pose(const Document& document, const std::string& key, const double* rows) {
  const auto pose = pose_from_rows(rows);
  if (!pose) document.fail(key + " holds no rotation matrix", "Check its numbers, which go row by row");
  return *pose;
}

}  // namespace

const Document& only_document(const Documents& documents) {
  if (documents.size() > 1) {
    documents[0].fail(documents[1].file().string() + " is a calibration of the same kind",
                      "Choose one with --calib");
  }
  return documents[0];
}

Camera read_camera_matrix(const Document& document, const std::string& key, int columns) {
  const std::vector<double> values = document.numbers(key, std::size_t{3} * columns);
  const auto at = [&](int row, int column) { return values[row * columns + column]; };
  if (!(at(0, 0) > 0 && at(1, 1) > 0) || at(1, 0) != 0 || at(2, 0) != 0 || at(2, 1) != 0 ||
      std::abs(at(2, 2) - 1) > 1e-6) {
    document.fail(key + " is no camera matrix",
                  "Calibrate the camera, and write the rows as fx 0 cx, 0 fy cy, 0 0 1");
  }
  constexpr double kNegligibleSkewPx = 0.05;
  if (std::abs(at(0, 1)) > kNegligibleSkewPx) {
    document.fail(fmt::format("{} has a skew of {}, which is not supported", key, at(0, 1)),
                  "Calibrate with the skew fixed at zero");
  }
  Camera camera;
  camera.fx = at(0, 0);
  camera.fy = at(1, 1);
  camera.cx = at(0, 2);
  camera.cy = at(1, 2);
  return camera;
}

Camera read_kalibr_camera(const Document& document, const std::string& prefix) {
  const std::string model = document.text_or(prefix + "camera_model", "pinhole");
  if (!is_one_of(model, {"pinhole"})) {
    document.fail(fmt::format("the camera model {} is not supported", excerpt(model)), kSupportedModels);
  }
  const std::vector<double> intrinsics = document.numbers(prefix + "intrinsics", 4);
  Camera camera;
  camera.fx = intrinsics[0];
  camera.fy = intrinsics[1];
  camera.cx = intrinsics[2];
  camera.cy = intrinsics[3];
  const std::string key =
      document.key_among({prefix + "distortion_coeffs", prefix + "distortion_coefficients"});
  const std::string distortion = document.text_or(prefix + "distortion_model", "none");
  set_distortion(camera, distortion,
                 document.has(key) || distortion != "none" ? document.numbers(key) : std::vector<double>(),
                 document);
  const std::vector<double> size = document.numbers(prefix + "resolution", 2);
  set_size(camera, size[0], size[1], document);
  return camera;
}

std::array<double, 4> read_imu_noise(const Document& document, const std::string& prefix) {
  return {document.number(prefix + "gyroscope_noise_density"),
          document.number(prefix + "gyroscope_random_walk"),
          document.number(prefix + "accelerometer_noise_density"),
          document.number(prefix + "accelerometer_random_walk")};
}

void set_distortion(Camera& camera, const std::string& model, const std::vector<double>& coefficients,
                    const Document& document) {
  std::size_t used = coefficients.size();
  while (used > 0 && coefficients[used - 1] == 0) --used;

  std::size_t most = 0;
  if (is_one_of(model,
                {"radtan", "radial-tangential", "radial_tangential", "plumb_bob", "rational_polynomial"})) {
    camera.distortion = used == 0 ? Distortion::kNone : Distortion::kRadialTangential;
    most = 8;
    if (used > most && coefficients.size() <= 14) {
      document.fail("OpenCV's thin-prism and tilted-sensor models are not supported", kSupportedModels);
    }
  } else if (is_one_of(model, {"equidistant", "equi", "fisheye", "kannala_brandt"})) {
    camera.distortion = Distortion::kEquidistant;
    most = 4;
  } else if (!is_one_of(model, {"none", ""})) {
    document.fail(fmt::format("the distortion model {} is not supported", excerpt(model)), kSupportedModels);
  }
  if (used > most) {
    document.fail(
        fmt::format("{} coefficients are too many for the distortion model {}", used, excerpt(model)),
        "Name the right model, and write numbers with a decimal point");
  }
  std::copy_n(coefficients.begin(), used, camera.coefficients.begin());
}

void set_size(Camera& camera, double width, double height, const Document& document) {
  const auto is_size = [](double side) {
    return side >= 0 && side <= kMaxImageSide && side == std::floor(side);
  };
  if (!is_size(width) || !is_size(height)) {
    document.fail(fmt::format("{}x{} is no image size", width, height),
                  fmt::format("Give whole numbers up to {}", kMaxImageSide));
  }
  camera.width = static_cast<int>(width);
  camera.height = static_cast<int>(height);
}

Se3 read_transform(const Document& document, const std::string& key) {
  const std::vector<double> rows = document.numbers(key, document.numbers(key).size() == 12 ? 12 : 16);
  if (rows.size() == 16 &&
      std::abs(rows[12]) + std::abs(rows[13]) + std::abs(rows[14]) + std::abs(rows[15] - 1) > 1e-6) {
    document.fail(key + " does not end with the row 0 0 0 1", "Write the matrix row by row");
  }
  return checked_pose(document, key, rows.data());
}

Se3 read_rotation(const Document& document, const std::string& key) {
  if (const auto vector = document.numbers(key); vector.size() == 3)
    return Se3{host::so3_exp({vector[0], vector[1], vector[2]})};
  const std::vector<double> r = document.numbers(key, 9);
  const double rows[] = {r[0], r[1], r[2], 0, r[3], r[4], r[5], 0, r[6], r[7], r[8], 0};
  return checked_pose(document, key, rows);
}

Se3 read_transform(const Document& document, const std::string& rotation_key,
                   const std::string& translation_key) {
  const std::vector<double> t = document.numbers(translation_key, 3);
  return {read_rotation(document, rotation_key).rotation, {t[0], t[1], t[2]}};
}

Se3 read_projection_offset(const Document& document, const std::string& key) {
  const Camera k = read_camera_matrix(document, key, 4);
  const std::vector<double> p = document.numbers(key);
  return Se3::translation_by({(p[3] - k.cx * p[11]) / k.fx, (p[7] - k.cy * p[11]) / k.fy, p[11]});
}

RigParts read_rectified_pair(const Document& left, const std::string& left_key, const Document& right,
                             const std::string& right_key) {
  RigParts parts;
  parts.left = read_camera_matrix(left, left_key, 4);
  parts.right = read_camera_matrix(right, right_key, 4);
  parts.right_from_left =
      read_projection_offset(right, right_key) * read_projection_offset(left, left_key).inverse();
  return parts;
}

Se3 unrectify(const Se3& rectified_from_left, const Se3& rectified_from_right,
              const Se3& rectified_baseline) {
  return rectified_from_right.inverse() * (rectified_baseline * rectified_from_left);
}

}  // namespace truetrack::pipeline
