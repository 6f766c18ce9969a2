#include <fmt/core.h>

#include <algorithm>

#include "pipeline/io/calibration/formats.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

struct ZedMode {
  const char* name;
  int width;
  int height;
};

constexpr ZedMode kZedModes[] = {{"2K", 2208, 1242}, {"FHD", 1920, 1080},    {"FHD1200", 1920, 1200},
                                 {"HD", 1280, 720},  {"SVGA", 960, 600},     {"VGA", 672, 376},
                                 {"4k", 3840, 2160}, {"QHDPLUS", 3200, 1800}};

bool has_zed_mode(const Document& conf, const ZedMode& mode) {
  return conf.has(fmt::format("LEFT_CAM_{}.fx", mode.name));
}

bool is_zed(const Document& conf) {
  return std::any_of(std::begin(kZedModes), std::end(kZedModes),
                     [&](const ZedMode& mode) { return has_zed_mode(conf, mode); });
}

const ZedMode& choose_zed_mode(const Document& conf, const ImageFacts& images) {
  std::vector<std::string> sizes;
  for (const ZedMode& mode : kZedModes) {
    if (!has_zed_mode(conf, mode)) continue;
    if (mode.width == images.width && mode.height == images.height) return mode;
    sizes.push_back(fmt::format("{}x{}", mode.width, mode.height));
  }
  conf.fail(
      fmt::format(
          "[resolution] the calibration is for another resolution: {}, where each camera's images are {}x{}",
          join(sizes), images.width, images.height),
      "Give the images at the size at which they were recorded");
}

StatedCamera read_zed_camera(const Document& conf, const char* side, const ZedMode& mode) {
  const std::string prefix = fmt::format("{}_CAM_{}.", side, mode.name);
  StatedCamera camera = read_intrinsics(conf, prefix);
  const auto radial_tangential = [&conf](const std::string& section) {
    return read_coefficients(conf, section, {"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"});
  };
  // Where a lens has a section of its own, the mode's coefficients are only a coarser fit.
  const std::string own = fmt::format("{}_DISTO.", side);
  const std::string section = radial_tangential(own) == std::vector<double>(8) ? prefix : own;
  if (conf.number_or(section + "k4", 0) != 0 && !conf.has(section + "p1") && !conf.has(section + "k5")) {
    set_distortion(camera, "equidistant", read_coefficients(conf, section, {"k1", "k2", "k3", "k4"}), conf);
  } else {
    set_distortion(camera, "radtan", radial_tangential(section), conf);
  }
  set_size(camera, mode.width, mode.height, conf);
  return camera;
}

/// OpenCV's `right_from_left` is the rotation vector (RX, CV, RZ) and the translation (−Baseline, TY, TZ), in
/// millimetres, as Stereolabs' calibration tool writes it.
RigParts read_zed(const Documents& documents, const ImageFacts& images) {
  const Document& conf = only_document(documents);
  if (images.rectified)
    conf.fail("this file describes the raw images only", "Give the camera_info of the rectified ones");
  const ZedMode& mode = choose_zed_mode(conf, images);
  const auto key = [&](const std::string& name) {
    return conf.key_among({fmt::format("STEREO.{}_{}", name, mode.name), "STEREO." + name});
  };
  const double baseline_mm = conf.number(conf.key_among({"STEREO.Baseline", "STEREO.BaseLine"}));
  RigParts parts;
  parts.left = read_zed_camera(conf, "LEFT", mode);
  parts.right = read_zed_camera(conf, "RIGHT", mode);
  parts.right_from_left =
      Se3{host::so3_exp({conf.number(key("RX")), conf.number(key("CV")), conf.number(key("RZ"))})};
  parts.right_from_left->translation = {-baseline_mm / 1000, conf.number_or(key("TY"), 0) / 1000,
                                        conf.number_or(key("TZ"), 0) / 1000};
  return parts;
}

}  // namespace

const CalibrationFormat kZedFormat{is_zed, read_zed};

}  // namespace truetrack::pipeline
