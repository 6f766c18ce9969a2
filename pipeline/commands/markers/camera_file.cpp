#include "pipeline/commands/markers/camera_file.h"

#include <fmt/core.h>

#include "pipeline/io/calibration/formats.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/text/table_reader.h"

namespace truetrack::pipeline {
namespace {

/// Nothing unless the file starts with a row of three numbers.
std::optional<Camera> read_plain_matrix(const std::filesystem::path& file) {
  TableReader table(file);
  if (!table.next() || (table.size() != 3 && table.size() != 9)) return std::nullopt;
  std::vector<std::string> values;
  do {
    for (std::size_t i = 0; i < table.size(); ++i) values.push_back(fmt::format("{}", table.number(i)));
    if (values.size() > 9)
      table.fail("a camera matrix has only nine numbers", "Give distortion in a YAML file");
  } while (table.next());
  return read_camera_matrix(Document(file, {{"the matrix", values}}), "the matrix");
}

std::optional<Camera> read_opencv_single_camera(const Document& storage) {
  const std::string matrix = storage.key_among({"camera_matrix", "cameraMatrix", "K", "mtx"});
  if (!storage.has(matrix)) return std::nullopt;
  Camera camera = read_camera_matrix(storage, matrix);
  set_opencv_distortion(
      camera, storage,
      storage.key_among({"distortion_coefficients", "distCoeffs", "dist_coeffs", "dist_coeff", "D", "dist"}));
  set_size(camera, storage.number_or("image_width", 0), storage.number_or("image_height", 0), storage);
  return camera;
}

void check_against_images(const std::filesystem::path& file, const Camera& camera, const ImageFacts& images) {
  constexpr const char* kFix = "Give the calibration of this camera at this resolution";
  if (camera.width > 0 && (camera.width != images.width || camera.height != images.height)) {
    throw InputError(file,
                     fmt::format("it is for {}x{} pixels, and the images are {}x{}", camera.width,
                                 camera.height, images.width, images.height),
                     kFix);
  }
  if (camera.cx <= 0 || camera.cy <= 0 || camera.cx >= images.width || camera.cy >= images.height) {
    throw InputError(
        file, fmt::format("the principal point lies outside the {}x{} images", images.width, images.height),
        kFix);
  }
}

}  // namespace

RigParts read_single_camera(const std::filesystem::path& file, const ImageFacts& images) {
  RigParts parts;
  if (!has_extension(file, {".yaml", ".yml", ".json", ".xml", ".conf"})) parts.left = read_plain_matrix(file);
  if (!parts.left) {
    const Document document = read_document(file);
    if (!is_calibration(document)) parts.left = read_opencv_single_camera(document);
    if (!parts.left) parts = read_rig_parts({document}, images);
  }
  if (!parts.left) throw InputError(file, "it describes no camera", "Give a file with the camera's matrix");
  if (images.width > 0) check_against_images(file, *parts.left, images);
  return parts;
}

}  // namespace truetrack::pipeline
