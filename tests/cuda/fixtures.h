#pragma once

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "kernels/backend.h"
#include "kernels/cuda/device.h"

namespace truetrack::kernels {

/// The CUDA back end beside the CPU's. Skips the test where there is no device.
class OnDevice : public testing::Test {
 protected:
  void SetUp() override;

  cuda::Device device_;
  std::shared_ptr<Backend> gpu_;
  std::shared_ptr<Backend> cpu_ = make_cpu_backend();
};

/// A rectified rig that stands still.
Geometry<float> still_rig();
Lenses test_lenses(const ImageSize& size);
MotionSettings test_settings(int parameters);

/// A rig that slides to its right, past three walls of blurred noise, one above the other.
class Slide {
 public:
  static constexpr float kStepM = 0.1F;

  Slide(const ImageSize& size, int max_tracks, int frames = 3);

  [[nodiscard]] TrackJob job(Sequence* sequence, int frame) const;
  /// Tracks and solves one frame.
  Motion step(Queue& queue, const TrackJob& job) const;
  Motion step(Backend& backend, const TrackJob& job) const { return step(*backend.open_queue(), job); }
  /// The motion of each frame.
  std::vector<Motion> run(Backend& backend) const;

  SequenceSetup setup;
  std::vector<Array<std::vector<std::uint8_t>, 2>> images;  ///< An empty image is a missing one.
  MotionSettings settings = test_settings(12);
};

constexpr ImageSize kTrackedSize{640, 480};
constexpr float kForwardM = 0.4F;

/// Noisy sightings from a rig that moves kForwardM. Every seventh is wrong and some lack a view, if `flawed`.
std::vector<Track> noisy_tracks(int count, bool flawed, std::uint64_t seed = 1);

float norm_of(const Array<float, kMaxParameters>& values);
float gap_between(const Array<float, kMaxParameters>& a, const Array<float, kMaxParameters>& b);

/// As near as rounding allows, which may tip one track in a hundred over a threshold.
void expect_agreement(const Motion& found, const Motion& expected);
void expect_identical(const Motion& found, const Motion& expected);

struct CommandResult {
  int status;
  std::string out;
  std::string errors;
};

/// Runs `truetrack` in this process, and so on this process's device.
CommandResult run_truetrack(const std::vector<std::string>& arguments);

}  // namespace truetrack::kernels
