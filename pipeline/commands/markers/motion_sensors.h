#pragma once

#include <filesystem>

#include "host/markers/recording.h"
#include "pipeline/io/calibration/rig_parts.h"

/// Each function gives the frames the mean reading since the frame before, where the file covers that
/// interval. It throws InputError if the file covers none.
namespace truetrack::pipeline {

/// Rows of `timestamp_s,wx,wy,wz`, or EuRoC's IMU file. The axes and the clock are the camera's, unless `rig`
/// places an IMU.
void add_gyro(const std::filesystem::path& file, const RigParts& rig, markers::Recording& recording,
              const Warn& warn);

/// Rows of `timestamp_s,speed_m_per_s`, which may be far apart.
void add_speed(const std::filesystem::path& file, markers::Recording& recording);

}  // namespace truetrack::pipeline
