#include "pipeline/io/maps/map_file.h"

namespace truetrack::pipeline {

// Viewers know colours and no grey, so each point has it three times.
std::string format_ply(const std::vector<mapping::CloudPoint>& points) {
  std::string bytes = "ply\nformat binary_little_endian 1.0\nelement vertex " +
                      std::to_string(points.size()) +
                      "\nproperty float x\nproperty float y\nproperty float z\n"
                      "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header\n";
  for (const mapping::CloudPoint& point : points) {
    const Eigen::Vector3f position = point.position.cast<float>();
    bytes.append(reinterpret_cast<const char*>(position.data()), 3 * sizeof(float));
    bytes.append(3, static_cast<char>(point.grey));
  }
  return bytes;
}

}  // namespace truetrack::pipeline
