#include "kernels/cuda/sequence.h"

#include <algorithm>
#include <stdexcept>

namespace truetrack::kernels::cuda {

DeviceSequence::DeviceSequence(const Device& device, const SequenceSetup& setup, MemoryPool& pool,
                               cudaStream_t stream)
    : ordinal_(device.ordinal),
      pool_(pool),
      lenses_(setup.lenses),
      bias_(setup.bias),
      max_tracks_(setup.max_tracks),
      slots_(setup.max_tracks) {
  hypotheses_.reserve(1, &pool);
  reserve(std::max(slots_, 1));
  if (setup.sizes[kLeft].width > 0) front_end_.emplace(device, setup, pool, stream);
  clear_async(tracks_, stream);
  finish(stream);
}

void DeviceSequence::reserve(int slots) {
  capacity_ = 0;
  const int capacity = pitch_for(slots);
  tracks_.reserve(capacity, &pool_);
  slot_of_point_.reserve(capacity, &pool_);
  table_.reserve(std::size_t{Table::kColumns} * capacity, &pool_);
  capacity_ = capacity;
}

void DeviceSequence::resize(int slots) {
  // Room to spare keeps a count that creeps upwards from allocating on every frame.
  if (slots > capacity_) reserve(slots + slots / 2);
  slots_ = slots;
}

const FrontEnd& DeviceSequence::front_end() const {
  if (!front_end_ || slots_ != max_tracks_)
    throw std::invalid_argument("this sequence takes tracks, and not images");
  return *front_end_;
}

void DeviceSequence::check(const Array<ImageView, 2>& images) const {
  const DeviceScope scope(ordinal_);
  static_cast<void>(front_end().route({nullptr, images}));
}

MotionTask DeviceSequence::motion_task(const MotionSettings& settings) {
  return {lenses_,
          settings,
          front_end_ ? front_end_->current() : nullptr,
          slots_,
          std::exchange(loaded_, nullptr),
          tracks_.data(),
          slot_of_point_.data(),
          hypotheses_.data(),
          nullptr};
}

Problem DeviceSequence::problem(const MotionSettings& settings) const {
  Problem problem{};
  problem.table = {table_.data(), capacity_, capacity_};
  problem.least_points = kSampleSize;
  problem.settings = settings.adjustment;
  problem.bias = settings.bias;
  return problem;
}

}  // namespace truetrack::kernels::cuda
