#include "host/odometry/engine.h"

#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include "host/diagnosis/diagnosis.h"
#include "host/geometry/rigid.h"
#include "host/odometry/motion_solver.h"
#include "host/odometry/pose_estimator.h"
#include "host/odometry/settings.h"
#include "host/odometry/state.h"
#include "host/odometry/track_joiner.h"
#include "kernels/stopwatch.h"

namespace truetrack::host {
namespace {

void check_image(const ImageView& image, const kernels::ImageSize& size, const char* camera) {
  if (image.data == nullptr) return;
  if (image.width != size.width || image.height != size.height) {
    throw std::invalid_argument(std::string("the ") + camera + " image is " + std::to_string(image.width) +
                                "x" + std::to_string(image.height) + ", but its calibration is for " +
                                std::to_string(size.width) + "x" + std::to_string(size.height));
  }
  if (image.pitch < static_cast<std::size_t>(image.width)) {
    throw std::invalid_argument(std::string("the ") + camera + " image's pitch is less than its width");
  }
}

}  // namespace

/// The host's work before and after each call of the back end.
class Engine::Stages {
 public:
  Stages(const Calibration& calibration, const Options& options, const Tuning& tuning,
         const FilterSettings& settings, const kernels::SequenceSetup& setup,
         std::shared_ptr<kernels::Backend> backend, Launches launches)
      : backend_(std::move(backend)),
        sequence_(backend_->open(setup)),
        queue_(launches == Launches::kOwn ? backend_->open_queue() : nullptr),
        staged_(setup.staged),
        sizes_(setup.sizes),
        left_lens_(setup.lenses[kernels::kLeft]),
        imu_(settings.imu),
        joiner_(options.max_features),
        solver_(options, tuning, settings, setup, *sequence_),
        estimator_(calibration, options, tuning, settings),
        diagnosis_(calibration, options, setup.lenses) {
    if (queue_) queue_->reserve_for(*sequence_);
    work_.tracking.reserve(1);
    work_.loading.reserve(1);
    work_.solving.reserve(1);
    work_.describing.reserve(2);
  }

  [[nodiscard]] kernels::Sequence& sequence() const { return *sequence_; }
  [[nodiscard]] const kernels::Launch& work() const { return work_; }
  [[nodiscard]] const SolvedFrame& solved() const { return solver_.solved(); }

  [[nodiscard]] const Notes& notes() const { return diagnosis_.notes(); }

  [[nodiscard]] MapCues cues() const {
    const Verdict& verdict = solved().verdict;
    MapCues cues{verdict.status == Status::kLost && verdict.advance, verdict.inverse_depth, std::nullopt};
    if (const std::optional<Vector3> down = estimator_.filter().down())
      cues.down = {down->x(), down->y(), down->z()};
    return cues;
  }

  [[nodiscard]] State state() const { return state_of(estimator_.filter(), imu_, result_.timestamp_ns); }

  [[nodiscard]] std::vector<TrackedPoint> points() const {
    if (solved().verdict.inliers == 0) return {};
    return points_of(solved().motion.tracks, left_lens_, estimator_.filter().rig().translation.norm());
  }

  [[nodiscard]] Pose pose_at(std::int64_t timestamp_ns) const {
    if (!tracked_ || timestamp_ns < tracked_->timestamp_ns)
      throw std::invalid_argument("a pose can be asked for only from the latest frame on");
    return to_pose(estimator_.filter().world_from_camera_at(timestamp_ns));
  }

  void start(const StereoFrame& frame) {
    if (sizes_[kernels::kLeft].width == 0)
      throw std::invalid_argument("images need a calibration with a width and height");
    check_image(frame.left, sizes_[kernels::kLeft], "left");
    check_image(frame.right, sizes_[kernels::kRight], "right");
    check_order(frame.timestamp_ns, true);
    const kernels::Stopwatch stopwatch;
    const OdometryFilter& filter = estimator_.filter();
    kernels::TrackJob job{
        sequence_.get(),
        {{frame.left, frame.right}},
        solved().verdict.advance,
        {to_rigid(filter.motion_at(frame.timestamp_ns)), to_rigid(filter.treatment().apparent_rig(0)),
         to_rigid(filter.treatment().apparent_rig(1))},
        solved().verdict.records};
    job.staged = staged_;
    if (!staged_) sequence_->check(job.images);
    work_.clear();
    work_.tracking.push_back(job);
    start_solving({frame.timestamp_ns, true, 0}, stopwatch.milliseconds());
  }

  void start(const TrackFrame& frame) {
    const kernels::Stopwatch stopwatch;
    joiner_.check(frame);
    check_order(frame.timestamp_ns, false);
    const Verdict& last = solved().verdict;
    work_.clear();
    work_.loading.push_back(
        {sequence_.get(), &joiner_.join(last.advance, solved().motion.tracks, last.records)});
    start_solving({frame.timestamp_ns, false, static_cast<int>(frame.sightings.size())},
                  stopwatch.milliseconds());
  }

  void resume(const StageTimes& times) {
    const kernels::Stopwatch stopwatch;
    solver_.resume(estimator_, work_);
    times_.tracking_ms += times.tracking_ms;
    times_.motion_ms += times.motion_ms + stopwatch.milliseconds();
    times_.bias_ms += times.bias_ms;
  }

  template <class Frame>
  void solve(const Frame& frame) {
    for (start(frame); !work_.empty();) resume(queue_->run(work_));
  }

  void push(const ImuSample& sample) {
    estimator_.push(sample);
    diagnosis_.push(sample);
  }

  Result filter() {
    const kernels::Stopwatch stopwatch;
    diagnosis_.review(solved(), solved().verdict.assessment);
    if (!diagnosis_.imu_is_healthy()) estimator_.set_imu_aside();
    if (!notes().is_copy) result_ = estimator_.update(solved());
    diagnosis_.note_rig_change(estimator_.rig_change());
    if (notes().explains_rig_error()) result_.rig_verdict = RigVerdict::kUnknown;
    result_.timestamp_ns = tracked_->timestamp_ns;
    result_.times = times_;
    result_.times.filter_ms += stopwatch.milliseconds();
    return result_;
  }

 private:
  void start_solving(const TrackedFrame& frame, double tracking_ms) {
    const kernels::Stopwatch stopwatch;
    tracked_ = frame;
    estimator_.predict(frame.timestamp_ns);
    solver_.start(frame, estimator_, work_);
    times_ = {tracking_ms, 0, 0, stopwatch.milliseconds()};
  }

  void check_order(std::int64_t timestamp_ns, bool from_images) const {
    if (!tracked_) return;
    if (timestamp_ns <= tracked_->timestamp_ns) {
      throw std::invalid_argument("the frame at " + std::to_string(timestamp_ns) +
                                  " ns is not later than the one before, at " +
                                  std::to_string(tracked_->timestamp_ns) + " ns");
    }
    if (from_images != tracked_->from_images)
      throw std::invalid_argument("a sequence cannot mix images and tracks");
  }

  std::shared_ptr<kernels::Backend> backend_;
  std::unique_ptr<kernels::Sequence> sequence_;
  std::unique_ptr<kernels::Queue> queue_;  ///< Null if the launches are shared.
  bool staged_;
  kernels::Launch work_;
  kernels::Array<kernels::ImageSize, 2> sizes_;
  kernels::Lens<float> left_lens_;
  std::optional<ImuCalibration> imu_;
  std::optional<TrackedFrame> tracked_;
  StageTimes times_;
  Result result_;
  TrackJoiner joiner_;
  MotionSolver solver_;
  PoseEstimator estimator_;
  Diagnosis diagnosis_;
};

Engine::Engine(const Calibration& calibration, const Options& options,
               std::shared_ptr<kernels::Backend> backend, Launches launches) {
  validate(calibration);
  validate(options);
  kernels::SequenceSetup setup = sequence_setup(calibration, options);
  setup.staged = launches == Launches::kShared && backend->image_port() != nullptr;
  stages_ = std::make_unique<Stages>(calibration, options, Tuning(), filter_settings(calibration, options),
                                     setup, std::move(backend), launches);
}

Engine::~Engine() = default;

void Engine::solve(const StereoFrame& frame) { stages_->solve(frame); }
void Engine::solve(const TrackFrame& frame) { stages_->solve(frame); }

void Engine::start(const StereoFrame& frame) { stages_->start(frame); }
void Engine::start(const TrackFrame& frame) { stages_->start(frame); }
const kernels::Launch& Engine::work() const { return stages_->work(); }
void Engine::resume(const StageTimes& times) { stages_->resume(times); }

kernels::Sequence& Engine::sequence() const { return stages_->sequence(); }

void Engine::push(const ImuSample& sample) { stages_->push(sample); }

Result Engine::filter() { return stages_->filter(); }

const Notes& Engine::notes() const { return stages_->notes(); }

MapCues Engine::cues() const { return stages_->cues(); }

State Engine::state() const { return stages_->state(); }

std::vector<TrackedPoint> Engine::points() const { return stages_->points(); }

Pose Engine::pose_at(std::int64_t timestamp_ns) const { return stages_->pose_at(timestamp_ns); }

const Assessment& Engine::assessment() const { return stages_->solved().verdict.assessment; }

const kernels::Screening& Engine::screening() const { return stages_->solved().motion.screening; }

std::vector<Sighting> Engine::sightings() const {
  const SolvedFrame& solved = stages_->solved();
  std::vector<Sighting> sightings;
  for (const kernels::Track& track : solved.motion.tracks) {
    if (!track.inlier || solved.verdict.inliers == 0) continue;
    const auto pixel = [&track](int view) -> std::optional<std::array<float, 2>> {
      if (!track.is_seen(view)) return std::nullopt;
      return std::array<float, 2>{track.pixels[view].x, track.pixels[view].y};
    };
    sightings.push_back({track.id, pixel(kernels::kCurrentLeft), pixel(kernels::kCurrentRight)});
  }
  return sightings;
}

}  // namespace truetrack::host
