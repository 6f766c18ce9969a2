#pragma once

#include <opencv2/core/mat.hpp>

#include "truetrack/frame.h"

namespace truetrack::pipeline {

/// The same pixels, without a copy. OpenCV has no constant matrix, so take care not to write to them.
inline cv::Mat as_mat(const ImageView& view) {
  return {view.height, view.width, CV_8UC1, const_cast<std::uint8_t*>(view.data), view.pitch};
}

}  // namespace truetrack::pipeline
