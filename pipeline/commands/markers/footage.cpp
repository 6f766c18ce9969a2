#include "pipeline/commands/markers/footage.h"

#include <tbb/enumerable_thread_specific.h>

#include <array>
#include <memory>

#include "pipeline/commands/markers/detector.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/image_list.h"
#include "pipeline/io/layouts/recording.h"
#include "pipeline/loop/frame_loop.h"

namespace truetrack::pipeline {
namespace {

/// Detects markers on any thread, and collects them in the order of the frames.
class MarkerCollector : public Observer {
 public:
  MarkerCollector(const std::string& family, const ImageView& sample, const Warn& warn)
      : detectors_([family] { return make_marker_detector(family); }), sample_(sample), warn_(warn) {}

  void detect(Frame& frame) {
    frame.left.decode();
    frame.left.require_size(sample_.width, sample_.height);
    markers::Frame& found = pending_[frame.number % pending_.size()] = {};
    found.timestamp_ns = frame.timestamp_ns;
    if (frame.left.fault().empty()) found.detections = detectors_.local()(frame.left.view());
  }

  void on_frame(Frame& frame) override {
    recording.push_back(std::move(pending_[frame.number % pending_.size()]));
    if (!frame.left.fault().empty()) warn_(frame.faults().front() + " The frame is coasted over.");
  }

  markers::Recording recording;

 private:
  tbb::enumerable_thread_specific<MarkerDetector> detectors_;  ///< Each has a code table of up to 150 MB.
  std::array<markers::Frame, kMostFramesHeld> pending_;
  ImageView sample_;
  const Warn& warn_;
};

}  // namespace

Footage::Footage(const std::filesystem::path& input, double frames_per_second, const Warn& warn) {
  if (std::filesystem::is_directory(input)) {
    const ImageList images =
        list_images(find_entry(input, {"images", "image_0", "data"}).value_or(input), warn);
    frame_count_ = images.names.size();
    // The folder is timed as a stereo pair with itself would be.
    play_ = pair_folders(input, images, images, frames_per_second, warn);
  } else {
    play_ = [input, frames_per_second](const Warn& warn_in_pass) {
      return [images = open_camera_video(input, frames_per_second, warn_in_pass).images,
              stamped = std::make_shared<StampedImage>()](InputFrame& frame) {
        if (!images(*stamped)) return false;
        frame.timestamp_ns = stamped->timestamp_ns;
        std::swap(frame.left, stamped->image);
        return true;
      };
    };
  }

  InputFrame first;
  for (const Stream<InputFrame> frames = play_(ignore_warning);
       first.left.view().data == nullptr && frames(first);)
    first.left.decode();
  if (first.left.view().data == nullptr)
    throw InputError(input, "no image can be read", "Check that the files are whole");
  sample_ = std::move(first.left);
}

ImageFacts Footage::facts() const {
  ImageFacts images{sample().width, sample().height};
  images.exif_orientation = sample_.orientation();
  return images;
}

markers::Recording Footage::detect(const std::string& family, const Control& control) const {
  Sequence sequence;
  sequence.frames = play_(control.warn);
  sequence.frame_count = frame_count_;
  MarkerCollector collector(family, sample(), control.warn);
  run_frames(sequence, nullptr, {&collector}, control,
             [&collector](Frame& frame) { collector.detect(frame); });
  return std::move(collector.recording);
}

}  // namespace truetrack::pipeline
