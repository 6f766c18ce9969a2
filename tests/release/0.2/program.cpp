// A program written against what truetrack 0.2 added. Its input and output are those of 0.1's program, with
// the positions in the map. It reads calib.txt, and writes config.yaml and map.db, in the current folder.

#include <truetrack/mapping.h>

#include <cstdio>
#include <fstream>
#include <utility>

using namespace truetrack;

int main() {
  constexpr int kWidth = 1240;
  constexpr int kHeight = 376;
  constexpr std::size_t kPitch = std::size_t{2} * kWidth;
  std::ofstream("config.yaml") << Config(Options{Backend::kCpu}).set("max_features", "400").yaml();
  const Config config = Config::read("config.yaml");
  if (config.options().max_features != 400 || config.options().backend != Backend::kCpu) return 1;
  const Calibration rig =
      read_calibration({"calib.txt"}, kWidth, kHeight, Config(), [](const std::string&) {});

  Odometry odometry(rig, config);
  Mapping first(rig);
  first = Mapping(rig, config, Mapping::Pace::kComplete);
  Mapping mapping(std::move(first));

  std::vector<std::uint8_t> pixels(kPitch * kHeight);
  std::vector<Result> results;
  for (std::int64_t time_ns = 0; std::fread(pixels.data(), pixels.size(), 1, stdin) == 1;
       time_ns += 100'000'000) {
    const StereoFrame frame{time_ns,
                            {pixels.data(), kWidth, kHeight, kPitch, Memory::kHost},
                            {pixels.data() + kWidth, kWidth, kHeight, kPitch, Memory::kHost}};
    results.push_back(odometry.push(frame));
    mapping.push(frame, odometry);
    if (odometry.state().timestamp_ns != time_ns || odometry.state().imu || *odometry.loss_reason() != 0)
      return 2;
  }
  const Pose later = odometry.pose_at(results.back().timestamp_ns + 50'000'000);
  if (later.translation[2] <= results.back().world_from_camera.translation[2]) return 3;
  if (odometry.points().empty() || !odometry.findings().empty()) return 4;
  odometry.reset();
  if (!odometry.points().empty()) return 5;

  mapping.adjust();
  if (!mapping.map_from_world() || !mapping.loops().empty() || mapping.points().empty()) return 6;
  mapping.save("map.db");
  if (Mapping(rig, Config().set("map", "map.db")).points().size() != mapping.points().size()) return 7;
  const std::vector<MapPose> poses = mapping.trajectory();
  for (std::size_t i = 0; i < poses.size(); ++i) {
    const auto [x, y, z] = poses[i].map_from_camera.translation;
    std::printf("%d %d %f %f %f\n", static_cast<int>(results[i].status), results[i].inliers, x, y, z);
  }
}
