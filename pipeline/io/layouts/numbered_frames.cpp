#include "pipeline/io/layouts/numbered_frames.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <memory>
#include <numeric>

#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {
namespace {

std::vector<std::int64_t> numbers_of_either(ImageList& left, ImageList& right) {
  std::vector<std::int64_t> numbers;
  std::set_union(left.numbers.begin(), left.numbers.end(), right.numbers.begin(), right.numbers.end(),
                 std::back_inserter(numbers));
  const std::size_t shared = left.numbers.size() + right.numbers.size() - numbers.size();
  if (2 * shared > std::min(left.names.size(), right.names.size())) return numbers;

  if (left.names.size() != right.names.size()) {
    throw InputError(right.folder,
                     fmt::format("its {} images cannot be paired with the {} in {}", right.names.size(),
                                 left.names.size(), left.folder.string()),
                     "Give the two images of a frame the same number");
  }
  numbers.resize(left.names.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  return left.numbers = right.numbers = numbers;
}

/// Adds the frames that both cameras lack, unless the numbers are too sparse to be counting frames.
std::vector<std::int64_t> without_gaps(const std::vector<std::int64_t>& numbers) {
  std::int64_t stride = 0;
  for (const std::int64_t number : numbers) stride = std::gcd(stride, number - numbers.front());
  if (stride == 0) return numbers;
  const auto count = static_cast<std::size_t>((numbers.back() - numbers.front()) / stride) + 1;
  if (count > 2 * numbers.size()) return numbers;
  std::vector<std::int64_t> all(count);
  for (std::size_t i = 0; i < count; ++i) all[i] = numbers.front() + static_cast<std::int64_t>(i) * stride;
  return all;
}

void find_numbered_image(const ImageList& list, std::int64_t number, InputImage& image) {
  const auto found = std::lower_bound(list.numbers.begin(), list.numbers.end(), number);
  if (found != list.numbers.end() && *found == number)
    return image.set_file(list.folder / list.names[found - list.numbers.begin()]);
  image.set_missing(list.folder, fmt::format("there is no image with the number {}", number));
}

}  // namespace

NumberedFrames::NumberedFrames(ImageList left, ImageList right)
    : left_(std::move(left)), right_(std::move(right)), numbers_(numbers_of_either(left_, right_)) {}

std::optional<std::int64_t> NumberedFrames::find_number_of_first_row(const std::filesystem::path& file,
                                                                     std::size_t rows,
                                                                     const Warn& warn) const {
  const auto last = static_cast<std::size_t>(numbers_.back());
  if (rows < last || (rows == last && numbers_.front() == 0)) return std::nullopt;
  const std::int64_t first = rows == last ? 1 : 0;
  warn(fmt::format(
      "{}: it has {} rows for {} frames, so each frame takes the row of its number, counted from {}.",
      file.string(), rows, numbers_.size(), first));
  return first;
}

void NumberedFrames::set_times(FrameTimes times, const Warn& warn) {
  const std::size_t rows = times.times_ns.size();
  const std::size_t images = numbers_.size();
  if (rows != images) numbers_ = without_gaps(numbers_);
  if (rows == numbers_.size()) {
    times_ns_ = std::move(times.times_ns);
    return;
  }
  const std::optional<std::int64_t> first = find_number_of_first_row(times.file, rows, warn);
  if (!first) {
    throw InputError(times.file, fmt::format("there are {} times for {} frames", rows, images),
                     "Give it one line for each frame");
  }
  for (const std::int64_t number : numbers_) times_ns_.push_back(times.times_ns[number - *first]);
}

void NumberedFrames::set_period(double period_ns) {
  numbers_ = without_gaps(numbers_);
  for (std::size_t i = 0; i < numbers_.size(); ++i)
    times_ns_.push_back(std::llround(static_cast<double>(i) * period_ns));
}

void NumberedFrames::fit_rows_to(const PoseRows& poses, const Warn& warn) {
  if (poses.count <= numbers_.size()) return;
  number_of_first_row_ = find_number_of_first_row(poses.file, poses.count, warn);
  if (!number_of_first_row_) warn(surplus_poses_warning(poses, numbers_.size()));
}

bool NumberedFrames::read(std::size_t index, InputFrame& frame) const {
  if (index >= numbers_.size()) return false;
  const std::int64_t number = numbers_[index];
  frame.row = number_of_first_row_ ? static_cast<std::size_t>(number - *number_of_first_row_) : index;
  frame.timestamp_ns = times_ns_[index];
  find_numbered_image(left_, number, frame.left);
  find_numbered_image(right_, number, frame.right);
  return true;
}

std::function<Stream<InputFrame>()> play_numbered(NumberedFrames frames) {
  return [shared = std::make_shared<const NumberedFrames>(std::move(frames))]() -> Stream<InputFrame> {
    return
        [shared, index = std::size_t{0}](InputFrame& frame) mutable { return shared->read(index++, frame); };
  };
}

}  // namespace truetrack::pipeline
