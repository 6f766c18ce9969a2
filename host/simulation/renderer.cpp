#include "host/simulation/renderer.h"

#include <algorithm>

#include "host/simulation/random.h"
#include "host/simulation/ray_caster.h"
#include "host/simulation/scene.h"

namespace truetrack::simulation {
namespace {

Image expose(const Camera& camera, const std::vector<float>& radiance, const Exposure& exposure, double noise,
             Random& random) {
  Image image{camera.width, camera.height, std::vector<std::uint8_t>(radiance.size())};
  std::transform(radiance.begin(), radiance.end(), image.pixels.begin(), [&](float value) {
    const double grey = exposure.gain * value + exposure.offset + noise * random.normal();
    return static_cast<std::uint8_t>(std::clamp(grey + 0.5, 0.0, 255.0));
  });
  return image;
}

}  // namespace

Renderer::Renderer(const Scenario& scenario, const RenderOptions& options)
    : truth_(scenario),
      options_(options),
      left_(std::make_shared<RayCaster>(scenario.calibration.left)),
      right_(std::make_shared<RayCaster>(scenario.calibration.right)) {}

std::vector<Facet> Renderer::facets_at(double time_s) const {
  std::vector<Facet> facets =
      facets_around(truth_, truth_.trajectory().at(time_s).world_from_left.translation.z());
  add_movers(truth_, time_s, facets);
  return facets;
}

StereoImages Renderer::render(std::int64_t frame) const {
  const Calibration& rig = truth_.scenario().calibration;
  const int views = options_.shutter_s > 0 ? 9 : 1;
  const auto blend = [views](std::vector<float>& mean, const std::vector<float>& view) {
    mean.resize(view.size());
    for (std::size_t i = 0; i < view.size(); ++i) mean[i] += view[i] / static_cast<float>(views);
  };
  std::vector<float> left;
  std::vector<float> right;
  for (int view = 0; view < views; ++view) {
    const double time_s = truth_.time_s(frame) + options_.shutter_s * ((view + 0.5) / views - 0.5);
    const std::vector<Facet> facets = facets_at(time_s);
    const host::Se3 world_from_left = truth_.trajectory().at(time_s).world_from_left;
    const host::Se3 world_from_right = world_from_left * truth_.right_from_left(frame).inverse();
    blend(left, left_->radiance(facets, world_from_left, options_.texture_strength));
    blend(right, right_->radiance(facets, world_from_right, options_.texture_strength));
  }
  Random random(truth_.scenario().seed, Stream::kPixels, frame);
  return {truth_.timestamp_ns(frame),
          expose(rig.left, left, options_.left, options_.noise_grey_levels, random),
          expose(rig.right, right, options_.right, options_.noise_grey_levels, random)};
}

std::vector<float> Renderer::left_inverse_depth(std::int64_t frame) const {
  return left_->inverse_depth(facets_at(truth_.time_s(frame)), truth_.world_from_left(frame));
}

}  // namespace truetrack::simulation
