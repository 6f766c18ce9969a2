#include "pipeline/commands/markers/footage.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <memory>

#include "pipeline/commands/markers/detector.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/image_list.h"
#include "pipeline/io/layouts/recording.h"

namespace truetrack::pipeline {

Footage::Footage(const std::filesystem::path& input, double frames_per_second, Warn warn)
    : warn_(std::move(warn)) {
  if (std::filesystem::is_directory(input)) {
    const ImageList images =
        list_images(find_entry(input, {"images", "image_0", "data"}).value_or(input), warn_);
    frame_count_ = images.names.size();
    // The folder is timed as a stereo pair with itself would be.
    play_ = [pairs =
                 pair_folders(input, images, images, frames_per_second, warn_)](const Warn& warn_in_pass) {
      return [frames = pairs(warn_in_pass), frame = std::make_shared<InputFrame>()](StampedImage& stamped) {
        if (!frames(*frame)) return false;
        stamped.timestamp_ns = frame->timestamp_ns;
        std::swap(stamped.image, frame->left);
        return true;
      };
    };
  } else {
    play_ = [input, frames_per_second](const Warn& warn_in_pass) {
      return open_camera_video(input, frames_per_second, warn_in_pass).images;
    };
  }

  StampedImage first;
  for (const Stream<StampedImage> images = play_(ignore_warning);
       first.image.view().data == nullptr && images(first);) {
    first.image.decode();
  }
  if (first.image.view().data == nullptr)
    throw InputError(input, "no image can be read", "Check that the files are whole");
  sample_ = std::move(first.image);
}

markers::Recording Footage::detect(
    const std::string& family,
    const std::function<void(std::size_t, std::optional<std::size_t>)>& on_progress) const {
  constexpr int kMostWorkers = 8;  // Each has its own code table, of up to 150 MB.
  std::vector<MarkerDetector> detectors(std::min(tbb::this_task_arena::max_concurrency(), kMostWorkers));
  for (MarkerDetector& detector : detectors) detector = make_marker_detector(family);
  std::vector<StampedImage> batch(detectors.size());

  const Stream<StampedImage> images = play_(warn_);
  markers::Recording recording;
  for (std::size_t count = batch.size(); count == batch.size();) {
    for (count = 0; count < batch.size() && images(batch[count]);) ++count;
    const std::size_t first = recording.size();
    recording.resize(first + count);
    tbb::parallel_for(std::size_t{0}, count, [&](std::size_t i) {
      InputImage& image = batch[i].image;
      image.decode();
      image.require_size(sample().width, sample().height);
      recording[first + i].timestamp_ns = batch[i].timestamp_ns;
      if (image.fault().empty()) recording[first + i].detections = detectors[i](image.view());
    });
    for (std::size_t i = 0; i < count; ++i) {
      const InputImage& image = batch[i].image;
      if (!image.fault().empty())
        warn_(fmt::format("{}: {}. The frame is coasted over.", image.origin(), image.fault()));
    }
    on_progress(recording.size(), frame_count_);
  }
  return recording;
}

}  // namespace truetrack::pipeline
