#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pipeline/io/calibration/formats.h"

namespace truetrack::pipeline {
namespace {

bool is_oak_eeprom(const Document& eeprom) { return eeprom.has("cameraData.0.1.intrinsicMatrix"); }

/// `cameraData` lists pairs of a socket and its camera.
std::string socket_prefix(const Document& eeprom, double socket) {
  const std::vector<double> sockets = eeprom.numbers("cameraData");
  const auto found = std::find(sockets.begin(), sockets.end(), socket);
  if (found == sockets.end())
    eeprom.fail(fmt::format("there is no camera for the socket {}", socket), "Check that the file is whole");
  return fmt::format("cameraData.{}.1.", found - sockets.begin());
}

/// Each camera is placed in the next, in centimetres. Returns the last socket, and `last_from_camera`.
std::pair<double, Se3> follow_sockets(const Document& eeprom, double socket) {
  constexpr int kMostSockets = 16;
  Se3 last_from_camera;
  for (int links = 0; links < kMostSockets; ++links) {
    const std::string prefix = socket_prefix(eeprom, socket) + "extrinsics.";
    const double next = eeprom.number_or(prefix + "toCameraSocket", -1);
    if (next < 0) return {socket, last_from_camera};
    const auto metres = [&](const char* axis) { return eeprom.number(prefix + "translation." + axis) / 100; };
    const Se3 link{read_rotation(eeprom, prefix + "rotationMatrix").rotation,
                   {metres("x"), metres("y"), metres("z")}};
    last_from_camera = link * last_from_camera;
    socket = next;
  }
  eeprom.fail("the cameras' extrinsics go round in a circle", "Correct toCameraSocket");
}

/// The smaller modes of an OAK's mono cameras bin the sensor, and cut the same from its top and its bottom.
bool adapt_to_oak_mode(StatedCamera& camera, const ImageFacts& images) {
  constexpr double kLargestCut = 0.2;
  if (images.width == 0 || camera.width % images.width != 0) return false;
  const double bin = static_cast<double>(camera.width) / images.width;
  const double cut = camera.height / bin - images.height;
  if (!(cut >= 0 && cut <= kLargestCut * camera.height / bin) || (bin == 1 && cut == 0)) return false;
  camera.fx /= bin;
  camera.fy /= bin;
  camera.cx = (camera.cx + 0.5) / bin - 0.5;
  camera.cy = (camera.cy + 0.5) / bin - 0.5 - cut / 2;
  camera.width = images.width;
  camera.height = images.height;
  return true;
}

StatedCamera read_oak_camera(const Document& eeprom, double socket) {
  const std::string prefix = socket_prefix(eeprom, socket);
  const double type = eeprom.number_or(prefix + "cameraType", 0);
  if (type != 0 && type != 1) fail_for_model(eeprom, fmt::format("cameraType {}", type));
  StatedCamera camera = read_camera_matrix(eeprom, prefix + "intrinsicMatrix");
  set_distortion(camera, type == 0 ? "radtan" : "equidistant", eeprom.numbers(prefix + "distortionCoeff"),
                 eeprom);
  set_size(camera, eeprom.number(prefix + "width"), eeprom.number(prefix + "height"), eeprom);
  return camera;
}

RigParts read_oak_eeprom(const Documents& documents, const ImageFacts& images) {
  const Document& eeprom = only_document(documents);
  const auto socket = [&eeprom](const std::string& side, double usual) {
    const double stated = eeprom.number_or("stereoRectificationData." + side + "CameraSocket", -1);
    return stated < 0 ? usual : stated;
  };
  const double left = socket("left", 1);
  const double right = socket("right", 2);
  RigParts parts;
  parts.left = read_oak_camera(eeprom, left);
  parts.right = read_oak_camera(eeprom, right);
  const std::string stated_size = fmt::format("{}x{}", parts.left->width, parts.left->height);
  if (adapt_to_oak_mode(*parts.left, images) && adapt_to_oak_mode(*parts.right, images)) {
    parts.warnings.push_back(fmt::format("{}: it is for {}, and is adapted to the camera's mode of {}x{}.",
                                         eeprom.file().string(), stated_size, images.width, images.height));
  }
  const auto [last_of_left, last_from_left] = follow_sockets(eeprom, left);
  const auto [last_of_right, last_from_right] = follow_sockets(eeprom, right);
  if (last_of_left == last_of_right) parts.right_from_left = last_from_right.inverse() * last_from_left;
  return parts;
}

}  // namespace

const CalibrationFormat kDepthAiFormat{is_oak_eeprom, read_oak_eeprom, true};

}  // namespace truetrack::pipeline
