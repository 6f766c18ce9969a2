#include <fmt/core.h>

#include <utility>

#include "pipeline/io/calibration/formats.h"
#include "pipeline/io/calibration/opencv_keys.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

bool has_sided_matrix(const OpenCvKeys& keys) { return OpenCvKeys::has_either(keys.matrices); }

/// Each `.npy` holds one part of a calibration.
bool is_opencv_storage(const Document& storage) {
  const OpenCvKeys keys(storage);
  return has_sided_matrix(keys) || !keys.lone_matrix.empty() ||
         (!keys.rotation.empty() && !keys.translation.empty()) ||
         (!keys.projections[0].empty() && storage.count(keys.projections[1]) == 12) ||
         storage.file().extension() == ".npy";
}

/// The keys of one camera's file get its side, other than those that it may hold for the rig.
Document with_side(const Document& camera, const std::string& side) {
  const bool has_rig =
      camera.has("R") && camera.count("T") == 3 && camera.numbers("T") != std::vector<double>(3);
  Document::Fields fields;
  for (const auto& [key, value] : camera.fields())
    fields[has_rig && (key == "R" || key == "T") ? key : side + key] = value;
  return {camera.file(), std::move(fields)};
}

/// A calibration may be spread over files: intrinsics and extrinsics, or each camera and the rig.
Document merge_storages(const Documents& documents, std::vector<std::string>& warnings) {
  Documents lone;
  Documents storages;
  for (const Document& document : documents)
    (OpenCvKeys(document).lone_matrix.empty() ? storages : lone).push_back(document);
  const auto whole = std::find_if(storages.begin(), storages.end(), [](const Document& storage) {
    return has_sided_matrix(OpenCvKeys(storage));
  });
  if (whole != storages.end()) {
    for (const Document& camera : lone) warnings.push_back(unused_warning(camera, whole->file()));
  } else {
    if (lone.size() > 2)
      lone[2].fail("this is a third camera", "Give the left and the right one with --calib");
    put_left_first(lone);
    for (std::size_t i = 0; i < lone.size(); ++i)
      storages.push_back(with_side(lone[i], i == 0 ? "left." : "right."));
  }

  Document::Fields fields;
  std::filesystem::path name = storages[0].file();
  for (const Document& storage : storages) {
    const OpenCvKeys keys(storage);
    if (!keys.translation.empty()) name = storage.file();
    for (const auto& [key, value] : storage.fields()) {
      const bool matters = is_one_of(key, {keys.translation, keys.matrices[0], keys.matrices[1]});
      if (fields.try_emplace(key, value).first->second != value && matters) {
        storage.fail(key + " differs from the one in another file",
                     "Give the files of one calibration with --calib");
      }
    }
  }
  return {name, std::move(fields)};
}

/// A key for one side, as `with_side` makes them, or else the one for both.
std::string sided_key(const Document& storage, int side, const std::string& key) {
  const std::string own = (side == 0 ? "left." : "right.") + key;
  return storage.has(own) ? own : key;
}

void set_opencv_distortion(StatedCamera& camera, const Document& storage, const std::string& key, int side) {
  const std::vector<double> coefficients = storage.numbers(key);
  // A rig with two kinds of lens names the model of each, as in `D1_model`.
  const std::string model_key =
      storage.key_among({key + "_model", sided_key(storage, side, "distortion_model")});
  const std::string fisheye_key = sided_key(storage, side, "fisheye_model");
  const bool fisheye = storage.number_or(fisheye_key, 0) != 0 || ends_with(key, "_FE");
  // cv::fisheye always gives four coefficients, and cv::stereoCalibrate does if asked to.
  const bool model_is_open = coefficients.size() == 4 && coefficients != std::vector<double>(4);
  if (model_is_open && !fisheye && !storage.has(model_key) && !storage.has(fisheye_key)) {
    storage.fail(
        fmt::format("the four coefficients in {} may be of the fisheye or of the radial-tangential model",
                    key),
        "Add `distortion_model: equidistant` or `distortion_model: radtan` to the file");
  }
  set_distortion(camera, storage.text_or(model_key, fisheye ? "equidistant" : "radtan"), coefficients,
                 storage);
}

void set_opencv_size(StatedCamera& camera, const Document& storage, const OpenCvKeys& keys, int side) {
  constexpr double kLargestBoard = 32;  // A chessboard has a `size` too.
  std::vector<double> size{storage.number_or(sided_key(storage, side, "image_width"), 0),
                           storage.number_or(sided_key(storage, side, "image_height"), 0)};
  if (size[0] == 0 && storage.count(keys.sizes[side]) == 2 &&
      storage.numbers(keys.sizes[side])[0] > kLargestBoard) {
    size = storage.numbers(keys.sizes[side]);
    // An array's shape has the height first.
    if ((size[0] > size[1]) != (camera.cx > camera.cy)) std::swap(size[0], size[1]);
  }
  set_size(camera, size[0], size[1], storage);
}

StatedCamera read_opencv_camera(const Document& storage, const OpenCvKeys& keys, int side) {
  StatedCamera camera = read_camera_matrix(storage, keys.matrices[side]);
  if (keys.distortions[side].empty()) {
    storage.fail("there are no distortion coefficients for " + keys.matrices[side],
                 "Add them as D1 and D2, or as D for one camera, with zeros if there is no distortion");
  }
  set_opencv_distortion(camera, storage, keys.distortions[side], side);
  set_opencv_size(camera, storage, keys, side);
  return camera;
}

/// The Karlsruhe drives are rectified, and then cut to the columns and rows in `roi`.
bool is_cut_to_region(const Document& storage, const ImageFacts& images) {
  if (!storage.has("P1_roi") || storage.count("roi") != 4) return false;
  const std::vector<double> region = storage.numbers("roi");
  return region[1] - region[0] + 1 == images.width && region[3] - region[2] + 1 == images.height;
}

RigParts read_opencv_storages(const Documents& documents, const ImageFacts& images) {
  std::vector<std::string> warnings;
  const Document storage = merge_storages(documents, warnings);
  const OpenCvKeys keys(storage);
  const bool has_projections = !keys.projections[0].empty() && !keys.projections[1].empty();
  RigParts parts;
  if (is_cut_to_region(storage, images)) {
    parts = read_rectified_pair(storage, "P1_roi", storage, "P2_roi");
  } else if (has_projections && (images.rectified || (!has_sided_matrix(keys) && keys.translation.empty()))) {
    parts = read_rectified_pair(storage, keys.projections[0], storage, keys.projections[1]);
  } else if (!keys.matrices[0].empty()) {
    parts.left = read_opencv_camera(storage, keys, 0);
    if (!keys.matrices[1].empty()) parts.right = read_opencv_camera(storage, keys, 1);
    if (!keys.translation.empty())
      parts.right_from_left =
          read_transform(storage, keys.rotation.empty() ? "R" : keys.rotation, keys.translation);
  }
  parts.camera_file = storage.file();
  parts.warnings = warnings;
  return parts;
}

}  // namespace

const CalibrationFormat kOpenCvFormat{is_opencv_storage, read_opencv_storages, true};

}  // namespace truetrack::pipeline
