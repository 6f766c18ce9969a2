// A program written against truetrack 0.1. It reads raw side-by-side frames of the simulator's default rig
// from standard input, and prints a line for each: the status, the number of inliers and the position.

#include <truetrack/odometry.h>

#include <cstdio>
#include <stdexcept>
#include <utility>

namespace {

using namespace truetrack;

template <class... Enumeration>
constexpr bool count_from_zero(Enumeration... values) {
  int expected = 0;
  return ((static_cast<int>(values) == expected++) && ...);
}
static_assert(count_from_zero(Distortion::kNone, Distortion::kRadialTangential, Distortion::kEquidistant));
static_assert(count_from_zero(Memory::kHost, Memory::kDevice));
static_assert(count_from_zero(Backend::kAuto, Backend::kCpu, Backend::kCuda));
static_assert(count_from_zero(Filter::kAuto, Filter::kLcekf, Filter::kLgEkf, Filter::kEkfFull,
                              Filter::kNone));
static_assert(count_from_zero(RigFreedom::kRotation, RigFreedom::kAllButBaseline, RigFreedom::kAll));
static_assert(count_from_zero(Bias::kAuto, Bias::kNone, Bias::kSigmaPoint, Bias::kTruncatedSigmaPoint,
                              Bias::kMonteCarlo, Bias::kBox, Bias::kTruncatedBox));
static_assert(count_from_zero(Status::kTracked, Status::kOneCamera, Status::kLost));
static_assert(count_from_zero(RigVerdict::kUnknown, RigVerdict::kOk, RigVerdict::kDecalibrated,
                              RigVerdict::kUnstable));

/// A structured binding compiles only with the exact number of fields, also where a new one would fit in
/// padding.
[[maybe_unused]] void take_every_struct_apart() {
  [[maybe_unused]] const auto [a0, a1] = Pose();
  [[maybe_unused]] const auto [b0, b1, b2, b3, b4, b5, b6, b7, b8] = Camera();
  [[maybe_unused]] const auto [c0, c1, c2, c3, c4, c5] = ImuCalibration();
  [[maybe_unused]] const auto [d0, d1, d2, d3] = Calibration();
  [[maybe_unused]] const auto [e0, e1, e2, e3, e4] = ImageView();
  [[maybe_unused]] const auto [f0, f1, f2] = StereoFrame();
  [[maybe_unused]] const auto [g0, g1, g2] = Sighting();
  [[maybe_unused]] const auto [h0, h1] = TrackFrame();
  [[maybe_unused]] const auto [i0, i1, i2] = ImuSample();
  [[maybe_unused]] const auto [j0, j1, j2, j3, j4, j5, j6, j7, j8, j9, j10, j11, j12] = Options();
  [[maybe_unused]] const auto [k0, k1, k2, k3] = StageTimes();
  [[maybe_unused]] const auto [l0, l1, l2, l3, l4, l5, l6, l7, l8, l9, l10, l11, l12, l13, l14] = Result();
}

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
