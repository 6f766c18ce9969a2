#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "pipeline/io/input_frame.h"
#include "pipeline/io/stream.h"

namespace truetrack::pipeline {

struct StampedImage {
  std::int64_t timestamp_ns = 0;
  InputImage image;
};

struct CameraStream {
  std::string name;  ///< For messages.
  Stream<StampedImage> images;
};

// These two leave out, with a warning, an image whose stamp is repeated or stray. Time that runs backwards,
// or that stands still for long, throws InputError.

/// Frames whose `left` holds both images.
Stream<InputFrame> as_joined_frames(const CameraStream& camera, const Warn& warn);

/// Pairs the images whose times are nearest, once the usual offset between the cameras'
/// stamps is taken off. That offset is reported if it is above 2 ms. The frame has the left image's time.
///
/// An image without a partner is a frame whose other image is missing, except that right images before the
/// first and after the last left one are dropped, with a warning.
///
/// Streams from the middle of a recording need not start with partners, so give those the `first_offset_ns`.
Stream<InputFrame> pair_by_time(const CameraStream& left, const CameraStream& right, const Warn& warn,
                                std::optional<double> expected_offset_ns = std::nullopt);

/// Of the right stamps from the left ones, as `pair_by_time` finds it at a recording's start.
double first_offset_ns(const CameraStream& left, const CameraStream& right);

}  // namespace truetrack::pipeline
