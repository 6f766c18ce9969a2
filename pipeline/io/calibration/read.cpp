#include "pipeline/io/calibration/read.h"

#include "pipeline/io/calibration/rig_parts.h"
#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {

Calibration read_calibration(const InputSettings& settings, std::array<int, 2> size, const Warn& warn) {
  if (settings.calibration_files.empty())
    throw UsageError("there is no calibration file. Give at least one.");
  Documents documents;
  for (const std::string& file : settings.calibration_files) documents.push_back(read_document(file));
  const ImageFacts images{size[0], size[1], settings.rectified};
  return assemble_calibration(read_rig_parts(documents, images), images, size, settings.baseline_m, warn);
}

}  // namespace truetrack::pipeline
