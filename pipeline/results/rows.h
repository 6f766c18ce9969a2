#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "host/diagnosis/notes.h"
#include "truetrack/result.h"

/// One line of each file that has a line to a frame (docs/output.md). Poses keep every bit.
namespace truetrack::pipeline {

std::string kitti_row(const Pose& pose);
std::string tum_row(std::int64_t timestamp_ns, const Pose& pose);

std::string frames_csv_header();
std::string frames_csv_row(std::size_t frame, const Result& result, const host::Notes& notes,
                           double decode_ms);

}  // namespace truetrack::pipeline
