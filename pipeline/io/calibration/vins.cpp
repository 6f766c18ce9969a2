#include "pipeline/io/calibration/formats.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

bool is_vins_config(const Document& document) { return document.has("cam0_calib"); }

bool is_vins(const Document& document) {
  return is_vins_config(document) || (document.has("model_type") && document.has("image_width"));
}

/// One camera, as CamOdoCal writes it.
StatedCamera read_vins_camera(const Document& file) {
  const std::string model = lower_case(file.text_or("model_type", ""));
  const std::string projection = "projection_parameters.";
  const std::vector<double> k =
      read_coefficients(file, "distortion_parameters.", {"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"});
  StatedCamera camera;
  if (model == "pinhole" || model == "pinhole_full") {
    camera = read_intrinsics(file, projection);
    set_distortion(camera, "radtan", k, file);
  } else if (model == "kannala_brandt") {
    camera = read_intrinsics(file, projection, {"mu", "mv", "u0", "v0"});
    set_distortion(camera, model, read_coefficients(file, projection, {"k2", "k3", "k4", "k5"}), file);
  } else if (model == "mei") {
    camera = read_intrinsics(file, projection, {"gamma1", "gamma2", "u0", "v0"});
    camera.distortion = Distortion::kOmnidirectional;
    camera.coefficients = {file.number("mirror_parameters.xi"), k[0], k[1], k[2], k[3]};
  } else {
    fail_for_model(file, model);
  }
  set_size(camera, file.number("image_width"), file.number("image_height"), file);
  return camera;
}

/// A given file of the name comes before the one beside the config.
Document find_vins_camera(const Document& config, const std::string& key, Documents& given) {
  const std::filesystem::path named = config.text_or(key, "");
  const auto found = std::find_if(given.begin(), given.end(), [&](const Document& file) {
    return file.file().filename() == named.filename();
  });
  if (found == given.end()) return read_document(config.file().parent_path() / named);
  Document camera = *found;
  given.erase(found);
  return camera;
}

RigParts read_vins_config(const Document& config, Documents cameras) {
  RigParts parts;
  parts.camera_file = config.file();
  parts.left = read_vins_camera(find_vins_camera(config, "cam0_calib", cameras));
  if (config.has("cam1_calib"))
    parts.right = read_vins_camera(find_vins_camera(config, "cam1_calib", cameras));
  for (const Document& unused : cameras) parts.warnings.push_back(unused_warning(unused, config.file()));
  if (!config.has("body_T_cam0")) return parts;

  const Se3 body_from_left = read_transform(config, "body_T_cam0");
  if (parts.right) parts.right_from_left = read_transform(config, "body_T_cam1").inverse() * body_from_left;
  const bool imu_is_placed =
      config.number_or("imu", 0) != 0 && config.number_or("estimate_extrinsic", 0) != 2;
  if (imu_is_placed) parts.left_from_imu = body_from_left.inverse();
  parts.time_shift_s = config.number_or("td", 0);
  return parts;
}

RigParts read_vins(const Documents& documents, const ImageFacts& /*images*/) {
  Documents configs;
  Documents cameras;
  for (const Document& document : documents)
    (is_vins_config(document) ? configs : cameras).push_back(document);
  if (!configs.empty()) return read_vins_config(only_document(configs), cameras);

  if (cameras.size() > 2) cameras[2].fail("this is a third camera", "Give VINS-Fusion's config with --calib");
  put_left_first(cameras);
  RigParts parts;
  parts.left = read_vins_camera(cameras.front());
  if (cameras.size() == 2) parts.right = read_vins_camera(cameras.back());
  return parts;
}

}  // namespace

std::vector<std::filesystem::path> files_named_in(const Document& document) {
  std::vector<std::filesystem::path> files;
  for (const char* key : {"cam0_calib", "cam1_calib"}) {
    if (document.has(key)) files.push_back(document.file().parent_path() / document.text_or(key, ""));
  }
  return files;
}

const CalibrationFormat kVinsFormat{is_vins, read_vins, true};

}  // namespace truetrack::pipeline
