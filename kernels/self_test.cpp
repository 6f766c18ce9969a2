#include "kernels/self_test.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <exception>

namespace truetrack::kernels {
namespace {

constexpr ImageSize kTestSize{163, 97};
constexpr float kTestFocalPx = 120;
constexpr float kTestBaselineM = 0.2F;
/// Of the rig between the frames, to its right.
constexpr float kTestStepM = 0.07F;

/// Random grey levels on a lattice, interpolated.
float lattice_texture(float x, float y) {
  constexpr float kSpacing = 4;
  const auto column = static_cast<std::uint32_t>(x / kSpacing);
  const auto row = static_cast<std::uint32_t>(y / kSpacing);
  const auto along_row = [&](std::uint32_t r) {
    const float start = uniform(philox({{column, r, 0, 0}}, 0)[0]);
    const float end = uniform(philox({{column + 1, r, 0, 0}}, 0)[0]);
    return start + (end - start) * (x / kSpacing - static_cast<float>(column));
  };
  const float above = along_row(row);
  return 255 * (above + (along_row(row + 1) - above) * (y / kSpacing - static_cast<float>(row)));
}

/// A far wall above a near one, seen from `position_m` along the x axis.
std::vector<std::uint8_t> two_walls(float position_m) {
  std::vector<std::uint8_t> pixels;
  for (int y = 0; y < kTestSize.height; ++y) {
    const float shift_px = position_m / kTestBaselineM * (2 * y < kTestSize.height ? 4.3F : 8.6F);
    for (int x = 0; x < kTestSize.width; ++x) {
      pixels.push_back(static_cast<std::uint8_t>(
          lattice_texture(static_cast<float>(x) + shift_px, static_cast<float>(y))));
    }
  }
  return pixels;
}

/// Few, since a back end repeats the CPU's samples whatever their number.
constexpr int kTestSamples = 16;

MotionSettings self_test_settings(int parameters, const BiasSettings<float>& bias) {
  const Mat3<float> identity{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  const Rigid<float> rig{identity, {-kTestBaselineM, 0, 0}};
  MotionSettings settings;
  AdjustmentSettings<float>& adjustment = settings.adjustment;
  adjustment.parameters = parameters;
  adjustment.prior_mean = {{identity, {0, 0, 0}}, rig, rig};
  for (int i = 0; i < kMaxParameters; ++i) adjustment.prior_weight[i] = i < kReferenceRigRotation ? 1 : 1e5F;
  adjustment.loss_scale = 0.5F;
  adjustment.gate = 2;
  settings.ransac.prior_weight = adjustment.prior_weight;
  settings.bias = {bias.method, {}, 0.5F, bias.full_solves, kTestSamples};
  // The walls pass it, and noise takes some of the far one's points below it.
  if (bias.threshold.pixels > 0) settings.bias.threshold = {3.5F, kTestFocalPx};
  return settings;
}

SequenceSetup self_test_setup(const BiasSettings<float>& bias) {
  SequenceSetup setup;
  setup.lenses[kLeft] = setup.lenses[kRight] = {kTestFocalPx, kTestFocalPx, 81, 48, LensModel::kPinhole, {}};
  setup.max_tracks = 64;
  setup.bias = bias;
  return setup;
}

struct Tracked {
  Motion motion;
  std::vector<Feature> features;
};

Tracked track_walls(Backend& backend, const Array<std::vector<std::uint8_t>, kViews>& images,
                    const MotionSettings& settings) {
  SequenceSetup setup = self_test_setup(settings.bias);
  setup.sizes = {{kTestSize, kTestSize}};
  const std::unique_ptr<Sequence> sequence = backend.open(setup);
  const std::unique_ptr<Queue> queue = backend.open_queue();
  Tracked tracked;
  const MotionJob job{sequence.get(), settings, &tracked.motion};
  const Geometry<float>& still = settings.adjustment.prior_mean;
  for (const int frame : {0, 1}) {
    TrackJob track{sequence.get(), {}, frame > 0, still};
    for (const int camera : {kLeft, kRight}) {
      track.images[camera] = {images[2 * frame + camera].data(), kTestSize.width, kTestSize.height,
                              kTestSize.width};
    }
    queue->run({{track}, {}, {job}});
  }
  queue->run({{}, {}, {}, {{sequence.get(), false, still.current_rig, &tracked.features}}});
  return tracked;
}

Motion solve_tracks(Backend& backend, const std::vector<Track>& tracks, const MotionSettings& settings) {
  const std::unique_ptr<Sequence> sequence = backend.open(self_test_setup(settings.bias));
  Motion motion;
  backend.open_queue()->run({{}, {{sequence.get(), &tracks}}, {{sequence.get(), settings, &motion}}});
  return motion;
}

float distance_between(const Array<float, kMaxParameters>& a, Array<float, kMaxParameters> b) {
  add_scaled(b, a, -1.0F);
  return std::sqrt(dot(b, b));
}

/// Rounding may tip a track or two over a threshold, which the tolerances leave room for.
std::string tracking_fault(const Tracked& tracked, const Tracked& on_cpu) {
  const Motion& found = tracked.motion;
  const Motion& expected = on_cpu.motion;
  if (found.texture[kLeft] != expected.texture[kLeft] || found.texture[kRight] != expected.texture[kRight])
    return "its pyramids differ from the CPU's";
  if (found.screening.hash[kLeft] != expected.screening.hash[kLeft] ||
      found.screening.dim != expected.screening.dim || found.screening.lively != expected.screening.lively)
    return "its screening of the images differs from the CPU's";
  const auto is_found = [&found](const Track& track) {
    return std::any_of(found.tracks.begin(), found.tracks.end(), [&track](const Track& other) {
      const Vec2<float> miss = other.pixels[kCurrentLeft] - track.pixels[kCurrentLeft];
      return other.id == track.id && other.seen == track.seen && dot(miss, miss) < square(0.05F);
    });
  };
  const std::size_t shared = std::count_if(expected.tracks.begin(), expected.tracks.end(), is_found);
  if (10 * shared <= 9 * std::max(expected.tracks.size(), found.tracks.size()))
    return "its tracks differ from the CPU's";
  const auto is_alike = [](const Feature& a, const Feature& b) {
    return std::memcmp(&a.descriptor, &b.descriptor, sizeof(Descriptor)) == 0;
  };
  if (!std::equal(tracked.features.begin(), tracked.features.end(), on_cpu.features.begin(),
                  on_cpu.features.end(), is_alike)) {
    return "its descriptors differ from the CPU's";
  }
  return "";
}

std::string solving_fault(const Motion& found, const Motion& expected) {
  if (!found.adjustment.usable() ||
      !(distance_between(found.adjustment.offset, expected.adjustment.offset) < 0.02F * kTestStepM)) {
    return "its motion differs from the CPU's";
  }
  if (found.bias.valid != expected.bias.valid ||
      !(distance_between(found.bias.gradient, expected.bias.gradient) <=
        0.2F * distance_between({}, expected.bias.gradient))) {
    return "its bias differs from the CPU's";
  }
  return "";
}

}  // namespace

std::string self_test(Backend& backend, int parameters, const BiasSettings<float>& bias) {
  const Array<std::vector<std::uint8_t>, kViews> images{{two_walls(0), two_walls(kTestBaselineM),
                                                         two_walls(kTestStepM),
                                                         two_walls(kTestStepM + kTestBaselineM)}};
  try {
    const std::shared_ptr<Backend> cpu = make_cpu_backend();
    const MotionSettings unbiased = self_test_settings(parameters, {});
    const Tracked expected = track_walls(*cpu, images, unbiased);
    std::string fault = tracking_fault(track_walls(backend, images, unbiased), expected);
    // Both solve the same tracks, so that they draw the same samples. A frame with one camera has 6
    // parameters.
    for (const int size : {6, parameters}) {
      if (!fault.empty()) break;
      const MotionSettings settings = self_test_settings(size, bias);
      fault = solving_fault(solve_tracks(backend, expected.motion.tracks, settings),
                            solve_tracks(*cpu, expected.motion.tracks, settings));
      if (size == parameters) break;
    }
    return fault;
  } catch (const std::exception& error) {
    return error.what();
  }
}

}  // namespace truetrack::kernels
