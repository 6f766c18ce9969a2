#include "tests/cuda/fixtures.h"

#include <cmath>
#include <map>
#include <opencv2/imgproc.hpp>
#include <tuple>

#include "pipeline/cli/command_line.h"

namespace truetrack::kernels {

void OnDevice::SetUp() {
  try {
    device_ = cuda::find_device();
  } catch (const std::runtime_error& error) {
    GTEST_SKIP() << "This test needs a GPU: " << error.what();
  }
  gpu_ = cuda::make_backend(device_);
}

Geometry<float> still_rig() {
  const Mat3<float> identity{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  return {{identity, {0, 0, 0}}, {identity, {-0.3F, 0, 0}}, {identity, {-0.3F, 0, 0}}};
}

Lenses test_lenses(const ImageSize& size) {
  const auto width = static_cast<float>(size.width);
  const Lens<float> lens{width, width, width / 2, static_cast<float>(size.height) / 2, LensModel::kPinhole,
                         {}};
  return {{lens, lens}};
}

MotionSettings test_settings(int parameters) {
  MotionSettings settings;
  settings.adjustment.parameters = parameters;
  settings.adjustment.prior_mean = still_rig();
  for (int i = 0; i < kMaxParameters; ++i) settings.adjustment.prior_weight[i] = i < 6 ? 1 : 1e6F;
  settings.adjustment.loss_scale = 3;
  settings.adjustment.gate = 12;
  settings.ransac.prior_weight = settings.adjustment.prior_weight;
  settings.voting = {30, 0.5F, 0.1F};
  settings.bias.method = BiasMethod::kEdge;
  settings.bias.noise_px = 0.5F;
  return settings;
}

Slide::Slide(const ImageSize& size, int max_tracks, int frames) : images(frames) {
  setup = {test_lenses(size), {{size, size}}, {}, max_tracks, settings.bias};
  cv::Mat wall(size.height, size.width + 32, CV_8U);
  cv::RNG(size.width).fill(wall, cv::RNG::UNIFORM, 0, 256);
  cv::GaussianBlur(wall, wall, {}, 1.5);
  wall.convertTo(wall, CV_8U, 3, -256);
  for (int view = 0; view < 2 * frames; ++view) {
    const int frame = view / 2;
    const double baselines = view % 2 + frame * double{kStepM} / 0.3;
    std::vector<std::uint8_t>& pixels = images[frame][view % 2];
    pixels.resize(static_cast<std::size_t>(size.width) * size.height);
    for (int y = 0; y < size.height; ++y) {
      const int band = 3 * y / size.height;
      const cv::Matx23d shift(1, 0, -baselines * (2.3 + 1.4 * band), 0, 1, 0);
      cv::warpAffine(wall.row(y),
                     cv::Mat(1, size.width, CV_8U, &pixels[static_cast<std::size_t>(y) * size.width]), shift,
                     {size.width, 1});
    }
  }
}

TrackJob Slide::job(Sequence* sequence, int frame) const {
  TrackJob result{sequence, {}, frame > 0, settings.adjustment.prior_mean};
  const auto [width, height] = setup.sizes[kLeft];
  for (const int camera : {kLeft, kRight}) {
    if (!images[frame][camera].empty())
      result.images[camera] = {images[frame][camera].data(), width, height, static_cast<std::size_t>(width)};
  }
  return result;
}

Motion Slide::step(Queue& queue, const TrackJob& job) const {
  Motion motion;
  queue.run({{job}, {}, {{job.sequence, settings, &motion}}});
  return motion;
}

std::vector<Motion> Slide::run(Backend& backend) const {
  const std::unique_ptr<Sequence> sequence = backend.open(setup);
  std::vector<Motion> motions;
  for (int frame = 0; frame < static_cast<int>(images.size()); ++frame)
    motions.push_back(step(backend, job(sequence.get(), frame)));
  return motions;
}

std::vector<Track> noisy_tracks(int count, bool flawed, std::uint64_t seed) {
  cv::RNG random(seed);
  const Lens<float> lens = test_lenses(kTrackedSize)[kLeft];
  std::vector<Track> tracks(count);
  for (int j = 0; j < count; ++j) {
    const float depth = 4 * std::pow(10.0F, random.uniform(0.0F, 1.0F));
    const Vec2<float> position{random.uniform(-0.4F, 0.4F) * depth, random.uniform(-0.3F, 0.3F) * depth};
    tracks[j].id = j;
    for (int view = 0; view < kViews; ++view) {
      if (flawed && (j % 11 == 10 - view || (j % 13 == 12 && view >= kCurrentLeft))) continue;
      const float scale = lens.fx / (depth - (view >= kCurrentLeft ? kForwardM : 0));
      const float miss = flawed && j % 7 == 6 && view == kCurrentLeft ? 25 : 0;
      const Vec2<float> noise{static_cast<float>(random.gaussian(0.4)),
                              static_cast<float>(random.gaussian(0.4))};
      tracks[j].see(view, Vec2<float>{(position.x - (view % 2 == 1 ? 0.3F : 0)) * scale + lens.cx,
                                      position.y * scale + lens.cy + miss} +
                              noise);
    }
  }
  return tracks;
}

float norm_of(const Array<float, kMaxParameters>& values) { return std::sqrt(dot(values, values)); }

float gap_between(const Array<float, kMaxParameters>& a, const Array<float, kMaxParameters>& b) {
  Array<float, kMaxParameters> difference = a;
  add_scaled(difference, b, -1.0F);
  return norm_of(difference);
}

namespace {

bool same_track(const Track& a, const Track& b, float tolerance_px) {
  for (int view = 0; view < kViews; ++view) {
    const Vec2<float> miss = a.pixels[view] - b.pixels[view];
    if (a.is_seen(view) && !(std::sqrt(dot(miss, miss)) <= tolerance_px)) return false;
  }
  return a.id == b.id && a.seen == b.seen && a.age == b.age && a.record == b.record && a.inlier == b.inlier;
}

}  // namespace

void expect_agreement(const Motion& found, const Motion& expected) {
  EXPECT_EQ(found.texture[kLeft], expected.texture[kLeft]);
  EXPECT_EQ(found.texture[kRight], expected.texture[kRight]);
  const auto fields = [](const Screening& of) {
    return std::tuple(of.given[0], of.given[1], of.repeats[0], of.repeats[1], of.lively, of.same_image,
                      of.dim, of.hash[0], of.hash[1]);
  };
  EXPECT_EQ(fields(found.screening), fields(expected.screening));
  std::map<std::int64_t, Track> by_id;
  for (const Track& track : found.tracks) by_id[track.id] = track;
  std::size_t same = 0;
  for (const Track& track : expected.tracks) same += same_track(track, by_id[track.id], 0.01F) ? 1 : 0;
  const std::size_t most = std::max(found.tracks.size(), expected.tracks.size());
  EXPECT_GE(same, most - most / 100);

  ASSERT_EQ(found.adjustment.usable(), expected.adjustment.usable());
  EXPECT_EQ(found.bias.valid, expected.bias.valid);
  if (!expected.adjustment.usable()) return;
  EXPECT_LT(gap_between(found.adjustment.offset, expected.adjustment.offset), 1e-4);
  EXPECT_NEAR(found.adjustment.noise_variance, expected.adjustment.noise_variance,
              0.02 * expected.adjustment.noise_variance);
  EXPECT_LE(gap_between(found.bias.gradient, expected.bias.gradient), 0.02 * norm_of(expected.bias.gradient));
}

void expect_identical(const Motion& found, const Motion& expected) {
  EXPECT_TRUE(std::equal(found.tracks.begin(), found.tracks.end(), expected.tracks.begin(),
                         expected.tracks.end(),
                         [](const Track& a, const Track& b) { return same_track(a, b, 0); }));
  EXPECT_EQ(gap_between(found.adjustment.offset, expected.adjustment.offset), 0);
  EXPECT_EQ(gap_between(found.bias.gradient, expected.bias.gradient), 0);
}

CommandResult run_truetrack(const std::vector<std::string>& arguments) {
  std::vector<const char*> words{"truetrack"};
  for (const std::string& argument : arguments) words.push_back(argument.c_str());
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  const int status = pipeline::run_command_line(static_cast<int>(words.size()), words.data());
  return {status, testing::internal::GetCapturedStdout(), testing::internal::GetCapturedStderr()};
}

}  // namespace truetrack::kernels
