#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "host/simulation/scenario.h"
#include "truetrack/frame.h"

namespace truetrack::simulation {

/// grey = gain · radiance + offset + noise, rounded and clipped to 8 bits.
struct Exposure {
  double gain = 1;
  double offset = 0;
};

struct RenderOptions {
  double texture_strength = 1;  ///< 0.2 is weak, and zero leaves only the outlines of the boxes.
  double noise_grey_levels = 1.5;
  Exposure left;
  Exposure right{0.92, 6};
  double shutter_s = 0;  ///< Blurs what moves in this time around each frame, as the mean of nine views.
};

struct Image {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> pixels;  ///< Row by row.

  [[nodiscard]] ImageView view() const {
    return {pixels.data(), width, height, static_cast<std::size_t>(width)};
  }
};

struct StereoImages {
  std::int64_t timestamp_ns = 0;
  Image left;
  Image right;

  [[nodiscard]] StereoFrame view() const { return {timestamp_ns, left.view(), right.view()}; }
};

class RayCaster;
struct Facet;

/// Renders the raw images of a scenario. Frames are independent: any order, from any number of threads.
class Renderer {
 public:
  explicit Renderer(const Scenario& scenario, const RenderOptions& options = {});

  [[nodiscard]] const GroundTruth& truth() const { return truth_; }
  [[nodiscard]] StereoImages render(std::int64_t frame) const;
  /// 1/z at the centre of each left pixel, row by row; zero for the sky. It gives exact correspondences.
  [[nodiscard]] std::vector<float> left_inverse_depth(std::int64_t frame) const;

 private:
  [[nodiscard]] std::vector<Facet> facets_at(double time_s) const;

  GroundTruth truth_;
  RenderOptions options_;
  std::shared_ptr<const RayCaster> left_;
  std::shared_ptr<const RayCaster> right_;
};

}  // namespace truetrack::simulation
