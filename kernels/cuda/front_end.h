#pragma once

#include "kernels/cuda/image_input.h"

namespace truetrack::kernels::cuda {

/// The device memory in which one sequence's images become tracks.
class FrontEnd {
 public:
  using Routes = Array<ImageInput::Route, 2>;

  /// Its memory is ready once `stream` is done, and `setup` has to stay valid until then.
  FrontEnd(const Device& device, const SequenceSetup& setup, MemoryPool& pool, cudaStream_t stream);

  /// Throws std::invalid_argument for an image that cannot be used, and changes nothing.
  [[nodiscard]] Routes route(const TrackJob& job) const;

  /// The task for the next frame. With `job.advance`, `tracks` is swapped for the buffer that receives the
  /// surviving tracks.
  TrackTask next_task(const TrackJob& job, const Routes& routes, DeviceBuffer<Track>& tracks);

  /// Leaves DescribeTask::features to the caller.
  [[nodiscard]] DescribeTask describe_task(const DescribeJob& job) const;

  ImageInput& input(int camera) { return inputs_[camera]; }
  [[nodiscard]] const StereoImages* current() const { return frames_.data() + current_; }
  [[nodiscard]] const ImageSize& largest() const { return largest_; }

 private:
  Array<ImageInput, 2> inputs_;
  Array<DeviceBuffer<std::uint8_t>, 2> masks_;
  Array<DeviceBuffer<std::uint8_t>, kViews> pyramids_;
  Array<StereoImages, 2> first_frames_{};
  DeviceBuffer<StereoImages> frames_;  ///< The current frame and the reference, which trade places.
  int current_ = 0;
  DeviceBuffer<Screen> screen_;
  DeviceBuffer<Track> spare_tracks_;
  DeviceBuffer<std::uint32_t> keys_;  ///< Twice the slots, since a launch may describe both frames.
  ImageSize largest_;
  TrackTask task_{};
};

}  // namespace truetrack::kernels::cuda
