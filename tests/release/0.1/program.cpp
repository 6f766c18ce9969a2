// A program written against truetrack 0.1. It reads raw side-by-side frames of the simulator's default rig
// from standard input, and prints a line for each: the status, the number of inliers and the position.

#include <truetrack/odometry.h>

#include <cstdio>
#include <stdexcept>
#include <utility>

namespace {

using namespace truetrack;

template <class Call>
bool is_refused(Call call) {
  try {
    call();
  } catch (const std::invalid_argument&) {
    return true;
  }
  return false;
}

}  // namespace

int main() {
  constexpr int kWidth = 1240;
  constexpr int kHeight = 376;
  constexpr std::size_t kPitch = std::size_t{2} * kWidth;
  const Camera camera{kWidth, kHeight, 713, 713, 619.5, 187.5, Distortion::kNone, {}, {}};
  const Calibration rig{camera, camera, {{1, 0, 0, 0, 1, 0, 0, 0, 1}, {-0.54, 0, 0}}, std::nullopt};
  const Options options{Backend::kCpu,         Filter::kAuto, Bias::kAuto, true,  0,    500, 16,
                        RigFreedom::kRotation, 1e-3,          1e-3,        false, 1000, 0};
  validate(rig);
  validate(options);
  if (!is_refused([] { validate(Calibration()); })) return 1;

  Odometry from_tracks(rig, {});
  Odometry from_images(rig, {Backend::kCpu});
  from_images = Odometry(rig, options);
  Odometry odometry(std::move(from_images));
  if (odometry.backend() != Backend::kCpu) return 2;

  std::vector<std::uint8_t> pixels(kPitch * kHeight);
  for (std::int64_t time_ns = 0; std::fread(pixels.data(), pixels.size(), 1, stdin) == 1;
       time_ns += 100'000'000) {
    odometry.push(ImuSample{time_ns, {0, 0, 0}, {0, -9.81, 0}});
    const StereoFrame frame{time_ns,
                            {pixels.data(), kWidth, kHeight, kPitch, Memory::kHost},
                            {pixels.data() + kWidth, kWidth, kHeight, kPitch, Memory::kHost}};
    const Result result = odometry.push(frame);
    if (result.timestamp_ns != time_ns || !is_refused([&] { odometry.push(frame); })) return 3;
    if (from_tracks.push(TrackFrame{time_ns, odometry.sightings()}).timestamp_ns != time_ns) return 4;
    const auto [x, y, z] = result.world_from_camera.translation;
    std::printf("%d %d %f %f %f\n", static_cast<int>(result.status), result.inliers, x, y, z);
  }
}
