#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "pipeline/io/input_frame.h"
#include "pipeline/io/layouts/frame_times.h"
#include "pipeline/io/layouts/image_list.h"
#include "pipeline/io/layouts/poses_by_frame.h"
#include "pipeline/io/stream.h"

namespace truetrack::pipeline {

/// Two cameras' images, paired by the numbers in their names, so that a missing file shifts nothing, or by
/// their order if the numbers do not agree. Each call throws InputError if the things do not fit together.
class NumberedFrames {
 public:
  NumberedFrames(ImageList left, ImageList right);

  /// Call one of these two, and first.
  void set_times(FrameTimes times, const Warn& warn);
  void set_period(double period_ns);

  /// A frame's row is its place in the order, unless one of these two says otherwise.
  void fit_rows_to(const PoseRows& poses, const Warn& warn);
  void take_numbers_as_rows() { number_of_first_row_ = 0; }

  /// Returns false if there is no such frame.
  bool read(std::size_t index, InputFrame& frame) const;

 private:
  /// For a file that is of a whole sequence, of which the images are a part.
  [[nodiscard]] std::optional<std::int64_t> find_number_of_first_row(const std::filesystem::path& file,
                                                                     std::size_t rows,
                                                                     const Warn& warn) const;

  ImageList left_;
  ImageList right_;
  std::vector<std::int64_t> numbers_;  ///< Of every frame, also of one that has no image.
  std::vector<std::int64_t> times_ns_;
  std::optional<std::int64_t> number_of_first_row_;
};

/// The result makes a new stream for each pass.
std::function<Stream<InputFrame>()> play_numbered(NumberedFrames frames);

}  // namespace truetrack::pipeline
