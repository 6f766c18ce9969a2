#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>

namespace truetrack::pipeline {

struct SimulationSettings {
  int frames = 100;
  std::uint32_t seed = 0;
  std::string decalibration = "none";  ///< Or const, sine, shock or vibration.
  bool imu = false;
  int width = 1240;
  int height = 376;
};

/// Renders a drive into a new or empty folder, in KITTI's odometry layout (docs/simulation.md). Anything else
/// there is an InputError. `on_progress` gets the number of frames done; if anything throws, the folder is
/// left empty.
void write_simulated_folder(const std::filesystem::path& folder, const SimulationSettings& settings,
                            const std::function<void(int)>& on_progress);

}  // namespace truetrack::pipeline
