#include "kernels/cuda/warm_up.h"

#include <algorithm>

#include "kernels/cuda/sequence.h"

namespace truetrack::kernels::cuda {

void warm_up(const Device& device, const SequenceSetup& setup, int parameters) {
  constexpr int kSide = 2 * PyramidLayout::kSmallestSide;  // Two levels.
  SequenceSetup tiny;
  tiny.lenses[kLeft] =
      tiny.lenses[kRight] = {kSide, kSide, kSide / 2.0F, kSide / 2.0F, LensModel::kPinhole, {}};
  tiny.max_tracks = 1;
  tiny.bias = setup.bias;
  tiny.bias.samples = std::min(tiny.bias.samples, 2);
  const bool has_images = setup.sizes[kLeft].width > 0;
  if (has_images) tiny.sizes = {{{kSide, kSide}, {kSide, kSide}}};
  DeviceSequence sequence(device, tiny);

  const Mat3<float> identity{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  const Rigid<float> rig{identity, {-1, 0, 0}};
  const Geometry<float> still{{identity, {0, 0, 0}}, rig, rig};
  const std::vector<std::uint8_t> blank(std::size_t{kSide} * kSide);
  const ImageView image{blank.data(), kSide, kSide, kSide};
  if (has_images) {
    const TrackJob job{&sequence, {{image, image}}, true, still};
    DeviceSequence::accept(job);
    DeviceSequence::track({&job, 1});
  }
  Motion motion;
  MotionJob job{&sequence, {}, &motion};
  job.settings.bias = tiny.bias;
  job.settings.adjustment.prior_mean = still;
  for (const int size : {6, parameters}) {
    job.settings.adjustment.parameters = size;
    DeviceSequence::solve({&job, 1});
    if (size == parameters) break;
  }
  std::vector<Feature> features;
  if (has_images) sequence.describe({&sequence, false, rig, &features});
}

}  // namespace truetrack::kernels::cuda
