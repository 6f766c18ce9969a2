#pragma once

#include <optional>
#include <utility>

#include "kernels/backend.h"
#include "kernels/cuda/front_end.h"

namespace truetrack::kernels::cuda {

/// The memory that one sequence keeps from frame to frame. What only a launch needs is the queue's.
class DeviceSequence final : public Sequence {
 public:
  /// Sets its memory up on `stream`, and waits for that.
  DeviceSequence(const Device& device, const SequenceSetup& setup, MemoryPool& pool, cudaStream_t stream);

  void check(const Array<ImageView, 2>& images) const override;

  /// Throws std::invalid_argument if the sequence takes tracks.
  [[nodiscard]] const FrontEnd& front_end() const;
  FrontEnd& front_end() { return const_cast<FrontEnd&>(std::as_const(*this).front_end()); }

  TrackTask track_task(const TrackJob& job, const FrontEnd::Routes& routes) {
    return front_end().next_task(job, routes, tracks_);
  }

  /// Makes room for another front end's tracks.
  void resize(int slots);
  /// The next `motion_task` takes its tracks from there, on the device.
  void load_from(const Track* tracks) { loaded_ = tracks; }

  /// These leave the places of the results to the caller.
  MotionTask motion_task(const MotionSettings& settings);
  [[nodiscard]] Problem problem(const MotionSettings& settings) const;

  [[nodiscard]] int slots() const { return slots_; }
  [[nodiscard]] const BiasSettings<float>& bias() const { return bias_; }

 private:
  void reserve(int slots);

  int ordinal_;
  MemoryPool& pool_;
  Lenses lenses_;
  BiasSettings<float> bias_;
  int max_tracks_;
  int slots_;
  int capacity_ = 0;
  const Track* loaded_ = nullptr;
  DeviceBuffer<Track> tracks_;
  DeviceBuffer<int> slot_of_point_;
  DeviceBuffer<float> table_;
  DeviceBuffer<Hypotheses> hypotheses_;
  std::optional<FrontEnd> front_end_;
};

}  // namespace truetrack::kernels::cuda
