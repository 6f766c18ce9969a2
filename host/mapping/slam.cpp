#include "host/mapping/slam.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace truetrack::mapping {
namespace {

constexpr std::size_t kMostJobs = 4;

std::vector<std::uint8_t> copy_of(const ImageView& image) {
  std::vector<std::uint8_t> pixels;
  pixels.reserve(static_cast<std::size_t>(image.width) * image.height);
  for (int y = 0; y < image.height; ++y)
    pixels.insert(pixels.end(), image.data + y * image.pitch, image.data + y * image.pitch + image.width);
  return pixels;
}

ImageView view_of(const std::vector<std::uint8_t>& pixels, const Camera& camera) {
  return {pixels.data(), camera.width, camera.height, static_cast<std::size_t>(camera.width)};
}

}  // namespace

Slam::Slam(Calibration calibration, Map map, bool extends, Schedule schedule)
    : calibration_(std::move(calibration)),
      schedule_(schedule),
      mapper_(calibration_, std::move(map), extends, tuning_) {
  if (schedule != Schedule::kInline) worker_ = std::thread([this] { work(); });
}

Slam::~Slam() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  if (worker_.joinable()) worker_.join();
}

void Slam::push(const StereoFrame& frame, const Result& result, const host::MapCues& cues,
                const std::function<StereoFrame()>& on_host) {
  const Se3 world_from_camera = host::to_se3(result.world_from_camera);
  const UncertainPose step{
      std::exchange(world_from_previous_, world_from_camera).inverse() * world_from_camera,
      Matrix6(result.step_covariance.data())};
  const Vector6 variances = step.covariance.diagonal();
  history_.add({result.timestamp_ns, world_from_camera,
                static_cast<float>(variances.head<3>().sum() * std::pow(cues.inverse_depth, 2) +
                                   variances.tail<3>().sum()),
                result.status == Status::kLost, cues.restarts});
  next_.previous_from_camera = next_.previous_from_camera * step;
  if (cues.restarts) {
    next_.measured = false;
    const std::lock_guard lock(mutex_);
    last_break_ = history_.frames() - 1;
  }
  if (frame.left.data == nullptr || frame.right.data == nullptr || result.status == Status::kOneCamera)
    return;

  ViewReport report = next_;
  report.moved = !next_.measured || view_change(next_.previous_from_camera.mean, cues.inverse_depth,
                                                half_field_of(calibration_.left)) >= tuning_.view.spacing;
  report.aside = result.status == Status::kLost && !cues.restarts;
  const double gap_s = 1e-9 * static_cast<double>(result.timestamp_ns - next_.timestamp_ns);
  if (!report.moved && gap_s < tuning_.view.longest_gap_s) return;
  report.frame = history_.frames() - 1;
  report.timestamp_ns = result.timestamp_ns;
  report.right_from_left =
      (Se3::exp(Vector6(result.rig_error.data())) * host::to_se3(calibration_.right_from_left)).normalized();
  if (cues.down) report.down = Vector3(cues.down->data());
  if (!submit(on_host ? on_host() : frame, report, world_from_camera) || report.aside) return;
  next_ = {};
  next_.timestamp_ns = result.timestamp_ns;
  next_.measured = true;
}

bool Slam::submit(const StereoFrame& frame, const ViewReport& report, const Se3& world_from_camera) {
  if (schedule_ == Schedule::kInline) {
    process(report, frame, world_from_camera);
    return true;
  }
  std::unique_lock lock(mutex_);
  if (schedule_ == Schedule::kBackground) changed_.wait(lock, [this] { return jobs_.size() < kMostJobs; });
  if (fault_) std::rethrow_exception(fault_);
  if (jobs_.size() == kMostJobs) return false;
  jobs_.push_back({report, world_from_camera, {copy_of(frame.left), copy_of(frame.right)}});
  changed_.notify_all();
  return true;
}

void Slam::process(const ViewReport& report, const StereoFrame& images, const Se3& world_from_camera) {
  const std::optional<Fix> fix = mapper_.add(report, images);
  if (!fix) return;
  fixes_.push_back(*fix);
  const Keyframe& keyframe = mapper_.map().keyframes[fix->keyframe];
  const std::lock_guard lock(mutex_);
  mapped_frame_ = report.frame;
  map_from_world_.reset();
  if (keyframe.piece < std::max(mapper_.given_keyframes(), 1))
    map_from_world_ = keyframe.map_from_camera * fix->keyframe_from_camera * world_from_camera.inverse();
}

void Slam::work() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return stopping_ || !jobs_.empty(); });
    if (stopping_) return;
    const Job& job = jobs_.front();
    std::exception_ptr fault = fault_;
    lock.unlock();
    try {
      const StereoFrame images{job.report.timestamp_ns, view_of(job.pixels[0], calibration_.left),
                               view_of(job.pixels[1], calibration_.right)};
      if (!fault) process(job.report, images, job.world_from_camera);
    } catch (...) {
      fault = std::current_exception();
    }
    lock.lock();
    fault_ = fault;
    jobs_.pop_front();
    changed_.notify_all();
  }
}

void Slam::wait() const {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return jobs_.empty(); });
  if (fault_) std::rethrow_exception(fault_);
}

std::optional<Se3> Slam::map_from_world() const {
  const std::lock_guard lock(mutex_);
  return mapped_frame_ >= last_break_ ? map_from_world_ : std::nullopt;
}

void Slam::adjust() {
  wait();
  mapper_.adjust();
}

const Mapper& Slam::mapper() const {
  wait();
  return mapper_;
}

std::vector<PlacedFrame> Slam::trajectory() const {
  wait();
  return history_.place(mapper_.map(), fixes_);
}

}  // namespace truetrack::mapping
