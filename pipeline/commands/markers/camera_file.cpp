#include "pipeline/commands/markers/camera_file.h"

#include <fmt/core.h>

#include "pipeline/io/calibration/formats.h"
#include "pipeline/io/calibration/resolution.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/text/table_reader.h"

namespace truetrack::pipeline {
namespace {

/// Nothing unless the file starts with a row of three numbers.
std::optional<StatedCamera> read_plain_matrix(const std::filesystem::path& file) {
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

}  // namespace

RigParts read_single_camera(const std::filesystem::path& file, const ImageFacts& images, const Warn& warn) {
  RigParts parts;
  if (!has_extension(
          file, {".yaml", ".yml", ".json", ".xml", ".conf", ".npz", ".npy", ".mat", ".p", ".pkl", ".pickle"}))
    parts.left = read_plain_matrix(file);
  if (!parts.left) parts = read_rig_parts({read_document(file)}, images);
  parts.camera_file = file;
  if (!parts.left) throw InputError(file, "it describes no camera", "Give a file with the camera's matrix");
  for (const std::string& warning : parts.warnings) warn(warning);
  if (images.width == 0) return parts;

  const Camera& camera = *parts.left;
  if (camera.width == 0 &&
      (camera.cx <= 0 || camera.cy <= 0 || camera.cx >= images.width || camera.cy >= images.height)) {
    throw InputError(file,
                     fmt::format("[resolution] the principal point lies outside the {}x{} images",
                                 images.width, images.height),
                     "Give the calibration of this camera at this resolution");
  }
  check_resolution(camera, images, parts, warn);
  return parts;
}

}  // namespace truetrack::pipeline
