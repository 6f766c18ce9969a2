#include "kernels/cuda/warm_up.h"

#include <algorithm>

namespace truetrack::kernels::cuda {

void warm_up(const Device& device, const SequenceSetup& setup, int parameters, MemoryPool& pool) {
  constexpr int kSide = 2 * PyramidLayout::kSmallestSide;  // Two levels.
  SequenceSetup tiny;
  tiny.lenses[kLeft] =
      tiny.lenses[kRight] = {kSide, kSide, kSide / 2.0F, kSide / 2.0F, LensModel::kPinhole, {}};
  tiny.max_tracks = 1;
  tiny.bias = setup.bias;
  tiny.bias.samples = std::min(tiny.bias.samples, 2);
  const bool has_images = setup.sizes[kLeft].width > 0;
  if (has_images) tiny.sizes = {{{kSide, kSide}, {kSide, kSide}}};
  DeviceSequence sequence(device, tiny, pool, make_stream().get());
  const std::atomic<Blocks> blocks{Blocks::kFastest};
  DeviceQueue queue(device, pool, blocks);

  const Mat3<float> identity{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  const Rigid<float> rig{identity, {-1, 0, 0}};
  const Geometry<float> still{{identity, {0, 0, 0}}, rig, rig};
  const std::vector<std::uint8_t> blank(std::size_t{kSide} * kSide);
  const ImageView image{blank.data(), kSide, kSide, kSide};
  Motion motion;
  std::vector<Feature> features;
  Launch launch{{}, {}, {{&sequence, {}, &motion}}};
  MotionSettings& settings = launch.solving.front().settings;
  settings.bias = tiny.bias;
  settings.adjustment.prior_mean = still;
  if (has_images) {
    launch.tracking = {{&sequence, {{image, image}}, true, still}};
    launch.describing = {{&sequence, false, rig, &features}};
  }
  for (const int size : {6, parameters}) {
    settings.adjustment.parameters = size;
    queue.run(launch);
    if (size == parameters) break;
  }
}

}  // namespace truetrack::kernels::cuda
