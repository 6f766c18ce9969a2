#include "pipeline/commands/simulate/simulated_folder.h"

#include <fmt/format.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <map>

#include "host/simulation/imu.h"
#include "host/simulation/renderer.h"
#include "pipeline/io/images/png_encoder.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/output_file.h"
#include "pipeline/io/text/strings.h"
#include "pipeline/results/rows.h"

namespace truetrack::pipeline {
namespace {

simulation::Scenario simulated_scenario(const SimulationSettings& settings) {
  using Kind = simulation::Decalibration::Kind;
  const std::map<std::string, Kind> kinds{{"none", Kind::kNone},
                                          {"const", Kind::kConstant},
                                          {"sine", Kind::kSine},
                                          {"shock", Kind::kShock},
                                          {"vibration", Kind::kVibration}};
  simulation::Scenario scenario;
  scenario.calibration = simulation::car_rig(settings.width, settings.height);
  scenario.seed = settings.seed;
  scenario.decalibration.kind = kinds.at(settings.decalibration);
  scenario.decalibration.shock_frame = settings.frames / 3;
  return scenario;
}

/// KITTI's colour cameras, 2 and 3, repeat the grey ones, because many readers expect four lines.
std::string kitti_calibration_text(const Calibration& rig) {
  std::string text;
  for (int index = 0; index < 4; ++index) {
    const Camera& camera = rig.left;
    const double shift = index % 2 == 0 ? 0 : camera.fx * rig.right_from_left.translation[0];
    text += fmt::format("P{}: {} 0 {} {} 0 {} {} 0 0 0 1 0\n", index, camera.fx, camera.cx, shift, camera.fy,
                        camera.cy);
  }
  return text;
}

void write_simulated_imu(const std::filesystem::path& folder, const simulation::GroundTruth& truth,
                         int frames) {
  const simulation::ImuOptions options;
  simulation::ImuSimulator imu(truth.scenario(), options);
  OutputFile samples(folder / "data.csv");
  samples.write("#timestamp [ns],w_x [rad/s],w_y [rad/s],w_z [rad/s],a_x [m/s^2],a_y [m/s^2],a_z [m/s^2]\n");
  for (int frame = 0; frame < frames; ++frame) {
    for (const ImuSample& sample : imu.until(truth.timestamp_ns(frame))) {
      samples.write(fmt::format("{},{},{}\n", sample.timestamp_ns, fmt::join(sample.angular_velocity, ","),
                                fmt::join(sample.acceleration, ",")));
    }
  }
  samples.commit();
  const ImuCalibration sensor;
  write_file(
      folder / "sensor.yaml",
      fmt::format(R"(sensor_type: imu
# The body frame is the left camera.
T_BS:
  cols: 4
  rows: 4
  data: [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0]
rate_hz: {}
gyroscope_noise_density: {:e}
gyroscope_random_walk: {:e}
accelerometer_noise_density: {:e}
accelerometer_random_walk: {:e}
)",
                  kSecondNs / options.period_ns, sensor.gyroscope_noise_density, sensor.gyroscope_random_walk,
                  sensor.accelerometer_noise_density, sensor.accelerometer_random_walk));
}

void write_simulated_files(const std::filesystem::path& folder, const SimulationSettings& settings,
                           const std::function<void(int)>& on_progress) {
  OutputFile times(folder / "times.txt");
  OutputFile poses(folder / "poses.txt");
  const simulation::Renderer renderer(simulated_scenario(settings));
  const simulation::GroundTruth& truth = renderer.truth();
  const int batch = 2 * tbb::this_task_arena::max_concurrency();
  for (int first = 0; first < settings.frames; first += batch) {
    const int end = std::min(first + batch, settings.frames);
    tbb::parallel_for(first, end, [&](int frame) {
      const simulation::StereoImages images = renderer.render(frame);
      const std::string name = fmt::format("{:06}.png", frame);
      write_file(folder / "image_0" / name, encode_png(images.left.view()));
      write_file(folder / "image_1" / name, encode_png(images.right.view()));
    });
    on_progress(end);
  }
  for (int frame = 0; frame < settings.frames; ++frame) {
    times.write(format_seconds(truth.timestamp_ns(frame)) + "\n");
    poses.write(kitti_row(host::to_pose(truth.world_from_left(frame))));
  }
  times.commit();
  poses.commit();
  if (settings.imu) write_simulated_imu(folder / "imu0", truth, settings.frames);
  // Last, so that what a killed process leaves is not taken for a whole sequence.
  write_file(folder / "calib.txt", kitti_calibration_text(truth.scenario().calibration));
}

}  // namespace

void write_simulated_folder(const std::filesystem::path& folder, const SimulationSettings& settings,
                            const std::function<void(int)>& on_progress) {
  namespace fs = std::filesystem;
  const fs::path place = folder.empty() ? "." : folder;
  if (fs::exists(place) && !(fs::is_directory(place) && fs::is_empty(place))) {
    throw InputError(place, "it exists and is not an empty folder",
                     "Give -o a new folder, or remove this one");
  }
  try {
    write_simulated_files(place, settings, on_progress);
  } catch (...) {
    std::error_code ignored;
    for (const char* name : {"image_0", "image_1", "imu0", "times.txt", "poses.txt"})
      fs::remove_all(place / name, ignored);
    throw;
  }
}

}  // namespace truetrack::pipeline
