#include "pipeline/io/calibration/formats.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "pipeline/io/calibration/tilted_sensor.h"
#include "pipeline/io/limits.h"
#include "pipeline/io/text/sides.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

constexpr const char* kSupportedModels = "Calibrate with one of the models in docs/calibration-files.md";

/// The number in the last part of a name like `cam2`, `/cam2/image_raw` or `camera_2`.
std::optional<std::size_t> camera_number(const std::string& name) {
  const std::string lower = lower_case(name);
  const std::size_t at = lower.find_first_not_of("camer_", lower.rfind("cam"));
  if (at == std::string::npos || !is_digit(lower[at]) || is_digit(lower[at + 1])) return std::nullopt;
  return lower[at] - '0';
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

std::string unused_warning(const Document& unused, const std::filesystem::path& used) {
  return fmt::format("{}: it is not used, as {} describes the cameras.", unused.file().string(),
                     used.string());
}

void put_left_first(Documents& documents) {
  if (documents.size() == 2 && side_mark(documents[1].file().native(), documents[0].file().native()))
    std::swap(documents[0], documents[1]);
}

std::array<std::size_t, 2> choose_cameras(const Document& document, const std::vector<std::string>& topics,
                                          const ImageFacts& images, RigParts& parts) {
  const auto index_of = [&](const std::string& name) -> std::size_t {
    for (std::size_t i = 0; i < topics.size(); ++i) {
      if (!name.empty() && split(topics[i], "/") == split(name, "/")) return i;
    }
    return topics.size() > 2 ? camera_number(name).value_or(topics.size()) : topics.size();
  };
  const std::array chosen{index_of(images.cameras[0]), index_of(images.cameras[1])};
  if (std::max(chosen[0], chosen[1]) < topics.size() && chosen[0] != chosen[1]) return chosen;
  if (topics.size() > 2) {
    parts.warnings.push_back(
        fmt::format("{}: the first two of its {} cameras are used. For others, name the folders or topics "
                    "like cam2 and cam3.",
                    document.file().string(), topics.size()));
  }
  return {0, 1};
}

StatedCamera read_intrinsics(const Document& document, const std::string& prefix,
                             const std::array<const char*, 4>& keys) {
  StatedCamera camera;
  camera.fx = document.number(prefix + keys[0]);
  camera.fy = document.number(prefix + keys[1]);
  camera.cx = document.number(prefix + keys[2]);
  camera.cy = document.number(prefix + keys[3]);
  return camera;
}

std::vector<double> read_coefficients(const Document& document, const std::string& prefix,
                                      std::initializer_list<const char*> keys) {
  std::vector<double> coefficients;
  for (const char* key : keys) coefficients.push_back(document.number_or(prefix + key, 0));
  return coefficients;
}

void fail_for_model(const Document& document, const std::string& model) {
  document.fail(fmt::format("the camera model {} is not supported", excerpt(model)), kSupportedModels);
}

StatedCamera read_camera_matrix(const Document& document, const std::string& key, int columns) {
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
  StatedCamera camera;
  camera.fx = at(0, 0);
  camera.fy = at(1, 1);
  camera.cx = at(0, 2);
  camera.cy = at(1, 2);
  return camera;
}

StatedCamera read_kalibr_camera(const Document& document, const std::string& prefix) {
  const std::string model = lower_case(document.text_or(prefix + "camera_model", "pinhole"));
  if (!is_one_of(model, {"pinhole", "omni", "ds", "eucm"})) fail_for_model(document, model);
  // The model's own parameters come before the focal lengths.
  const std::size_t own = model == "pinhole" ? 0 : model == "omni" ? 1 : 2;
  const std::vector<double> intrinsics = document.numbers(prefix + "intrinsics", own + 4);
  StatedCamera camera;
  camera.fx = intrinsics[own];
  camera.fy = intrinsics[own + 1];
  camera.cx = intrinsics[own + 2];
  camera.cy = intrinsics[own + 3];
  const std::string key =
      document.key_among({prefix + "distortion_coeffs", prefix + "distortion_coefficients"});
  const std::string distortion = document.text_or(prefix + "distortion_model", "none");
  set_distortion(camera, distortion,
                 document.has(key) || distortion != "none" ? document.numbers(key) : std::vector<double>(),
                 document);
  if (own > 0) {
    const std::array<double, 8> k = camera.coefficients;
    const bool mei = model == "omni";
    const bool is_beyond =
        std::any_of(k.begin() + (mei ? 4 : 0), k.end(), [](double value) { return value != 0; });
    if (is_beyond || camera.distortion == Distortion::kEquidistant || camera.camera_from_stated)
      fail_for_model(document, model + "-" + distortion);
    camera.distortion = mei             ? Distortion::kOmnidirectional
                        : model == "ds" ? Distortion::kDoubleSphere
                                        : Distortion::kExtendedUnified;
    camera.coefficients = {intrinsics[0], mei ? k[0] : intrinsics[1], k[1], k[2], k[3]};
  }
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

void set_distortion(StatedCamera& camera, const std::string& model, const std::vector<double>& coefficients,
                    const Document& document) {
  std::size_t used = coefficients.size();
  while (used > 0 && coefficients[used - 1] == 0) --used;

  std::string name = lower_case(model);
  std::replace_if(
      name.begin(), name.end(), [](char c) { return c == ' ' || c == '-'; }, '_');
  std::size_t most = 0;
  if (is_one_of(name, {"radtan", "radial_tangential", "plumb_bob", "rational_polynomial", "brown_conrady"})) {
    camera.distortion = used == 0 ? Distortion::kNone : Distortion::kRadialTangential;
    most = 14;
  } else if (is_one_of(name, {"equidistant", "equi", "fisheye", "kannala_brandt", "kannala_brandt4"})) {
    camera.distortion = Distortion::kEquidistant;
    most = 4;
  } else if (!is_one_of(name, {"none", ""}) && !(ends_with(name, "_brown_conrady") && used == 0)) {
    document.fail(fmt::format("the distortion model {} is not supported", excerpt(model)), kSupportedModels);
  }
  const std::size_t kept = std::min(used, camera.coefficients.size());
  // OpenCV gives 12 or 14 if more than 8. Another count comes of decimal commas.
  if (used > most || (used > kept && coefficients.size() != 12 && coefficients.size() != 14)) {
    document.fail(
        fmt::format("{} coefficients are too many for the distortion model {}", used, excerpt(model)),
        "Name the right model, and write numbers with a decimal point");
  }
  std::copy_n(coefficients.begin(), kept, camera.coefficients.begin());
  if (used == kept) return;
  std::array<double, 6> prism_and_tilt{};
  std::copy(coefficients.begin() + 8, coefficients.end(), prism_and_tilt.begin());
  constexpr double kWorstRefitPx = 2;
  camera = refit_without_tilt(camera, prism_and_tilt);
  if (!(camera.refit_error_px < kWorstRefitPx)) {
    document.fail("the sensor tilt or the thin-prism terms are too large to be matched",
                  "Calibrate without cv::CALIB_TILTED_MODEL and cv::CALIB_THIN_PRISM_MODEL");
  }
}

void set_size(StatedCamera& camera, double width, double height, const Document& document) {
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
  const StatedCamera k = read_camera_matrix(document, key, 4);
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
