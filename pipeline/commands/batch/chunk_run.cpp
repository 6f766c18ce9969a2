#include "pipeline/commands/batch/chunk_run.h"

#include <limits>
#include <utility>

#include "host/geometry/camera.h"
#include "host/geometry/se3.h"
#include "kernels/stopwatch.h"
#include "pipeline/commands/batch/chunk_file.h"
#include "pipeline/commands/batch/store.h"

namespace truetrack::pipeline::batch {
namespace {

class ChunkRun final : public schedule::Run, Observer {
 public:
  /// The input has to be at the chunk's first frame, or at the recording's end.
  ChunkRun(const Job& job, const Plan& plan, std::size_t chunk, ChunkInputs& inputs, ChunkInput input,
           Backend backend)
      : inputs_(inputs),
        input_(std::move(input)),
        writer_(work_folder(job, plan.fingerprint), chunk),
        frames_read_(chunk * job.chunk_frames) {
    const Sequence& sequence = *input_.sequence;
    rig = &sequence.calibration;
    options = job.settings.odometry;
    observers = {this};
    is_heavy = !sequence.names_files || job.settings.map.wanted();
    facts_.first = facts_.end = frames_read_;
    facts_.layout = sequence.layout;
    facts_.calibration_file = sequence.calibration_file;
    facts_.focal_px = host::focal_length_px(rig->left);
    facts_.baseline_m = host::to_se3(rig->right_from_left).translation.norm();
    facts_.used_imu = rig->imu && options.use_imu;
    facts_.backend = backend;
    if (chunk + 1 < plan.chunks) {
      expected_frames = job.chunk_frames + kOverlapFrames;
      const std::size_t next = (chunk + 1) * job.chunk_frames;
      if (sequence.index) {
        next_chunks_time_ns_ = sequence.index->time_of(next);
      } else {
        next_chunks_first_ = next;
      }
    }
    if (!job.settings.map.wanted()) return;
    map_ = open_map_recorder({job.input, sequence, job.settings.map, job.output / job.name, false});
    observers.push_back(map_.get());
  }

  bool read(Frame& frame) override {
    frame.number = frames_read_++;
    is_input_sound_ = false;
    const bool is_present = input_.frames(frame);
    is_input_sound_ = true;
    if (!is_present) closing_warnings_ = frame.warnings;
    return is_present;
  }

  // A chunk that has tracked none of its own frames needs no overlap, as an earlier chunk runs on through
  // them.
  [[nodiscard]] bool has_enough() const override {
    return facts_.end > next_chunks_first_ && (measured_beyond_ >= kOverlapFrames || measured_own_ == 0);
  }

  void commit(bool is_at_end) override {
    facts_.ends_recording = is_at_end;
    if (is_at_end) facts_.closing_warnings = closing_warnings_;
    facts_.pictures = snapshots_.pictures();
    if (map_) writer_.add_map(map_->finish());
    facts_.wall_s = stopwatch_.milliseconds() / 1000;
    writer_.commit(facts_);
    if (is_input_sound_) inputs_.give_back(std::move(input_));
  }

 private:
  void on_estimate(const Frame& frame, const Estimate& estimate) override {
    if (next_chunks_time_ns_ && frame.timestamp_ns >= *next_chunks_time_ns_) {
      next_chunks_first_ = frame.number;
      next_chunks_time_ns_.reset();
    }
    const std::vector<std::string> missing = frame.faults();
    // A seek by index cannot miss the left image, but clocks that drift apart may give it another right one.
    const auto [left_hash, right_hash] = estimate.image_hashes;
    ChunkFrame stored{{estimate.result,
                       estimate.notes,
                       estimate.state,
                       frame.truth.value_or(Pose()),
                       frame.decode_ms,
                       {left_hash, has_index_ ? 0 : right_hash},
                       frame.truth.has_value(),
                       static_cast<std::uint32_t>(missing.size())},
                      frame.warnings};
    stored.warnings.insert(stored.warnings.end(), missing.begin(), missing.end());
    writer_.add(stored);
    facts_.end = frame.number + 1;
    snapshots_.add(frame, estimate);
    if (is_measured(estimate.result))
      ++(frame.number < next_chunks_first_ ? measured_own_ : measured_beyond_);
  }

  kernels::Stopwatch stopwatch_;
  ChunkInputs& inputs_;
  ChunkInput input_;
  bool has_index_ = input_.sequence->index.has_value();
  ChunkWriter writer_;
  ChunkFacts facts_;
  SnapshotRecorder snapshots_;
  std::unique_ptr<MapRecorder> map_;
  std::size_t next_chunks_first_ = std::numeric_limits<std::size_t>::max();
  std::optional<std::int64_t> next_chunks_time_ns_;  ///< From a FrameIndex, until a frame has reached it.
  std::size_t measured_own_ = 0;
  std::size_t measured_beyond_ = 0;

  // These are `read`'s until the commit.
  std::size_t frames_read_;
  bool is_input_sound_ = true;
  std::vector<std::string> closing_warnings_;
};

}  // namespace

schedule::Task chunk_task(const Job& job, const Plan& plan, ChunkInputs& inputs, std::size_t chunk,
                          std::function<void(const std::exception_ptr&)> on_end) {
  const auto open = [&job, &plan, &inputs, chunk](Backend backend, const std::atomic<bool>& stop) {
    ChunkInput input = inputs.open(chunk, stop);
    return stop ? nullptr : std::make_unique<ChunkRun>(job, plan, chunk, inputs, std::move(input), backend);
  };
  return {job.name, open, std::move(on_end)};
}

}  // namespace truetrack::pipeline::batch
