#include "kernels/backend.h"

#include <optional>
#include <stdexcept>

#include "kernels/cpu/front_end.h"
#include "kernels/cpu/motion.h"
#include "kernels/cpu/ransac.h"
#include "kernels/stopwatch.h"

namespace truetrack::kernels {
namespace {

class CpuSequence final : public Sequence {
 public:
  explicit CpuSequence(const SequenceSetup& setup) : lenses_(setup.lenses), tracks_(setup.max_tracks) {
    if (setup.sizes[kLeft].width > 0) front_end_.emplace(setup);
    slots_.reserve(setup.max_tracks);
    table_.reset(setup.max_tracks);
    if (needs_samples(setup.bias)) samples_.reset(setup.max_tracks);
  }

  void check(const Array<ImageView, 2>& images) const override {
    for (const ImageView& image : images.values) {
      if (image.data != nullptr && image.memory == Memory::kDevice) {
        throw std::invalid_argument("the image is in device memory, but the CPU back end is in use");
      }
    }
  }

  void track(const TrackJob& job) { front_end_.value().track(job, tracks_); }

  void load(const std::vector<Track>& tracks) { tracks_ = tracks; }

  void describe(const DescribeJob& job) { front_end_.value().describe(job); }

  void solve(const MotionSettings& settings, Motion& motion, StageTimes& times) {
    const Table table = gather(settings);
    motion.adjustment = {};
    if (table.count >= kSampleSize) {
      motion.adjustment =
          cpu::adjust(table, settings.adjustment, cpu::ransac(table, settings.adjustment, settings.ransac));
    }
    const Stopwatch bias_time;
    motion.bias = cpu::estimate_bias(table, settings.adjustment, motion.adjustment, settings.bias, samples_);
    times.bias_ms += bias_time.milliseconds();

    motion.texture = front_end_ ? front_end_->current().texture : Array<int, 2>{};
    motion.screening = front_end_ ? front_end_->current().screening : Screening();
    motion.tracks.clear();
    const Rigid<float> solved = perturbed(settings.adjustment.prior_mean, motion.adjustment.offset).motion;
    for (int j = 0; j < table.count; ++j) {
      Track& track = tracks_[slots_[j]];
      track.judge(motion.adjustment.usable() && *table.at(Table::kSquaredError, j) < settings.adjustment.gate,
                  solved, table.point(j));
      motion.tracks.push_back(track);
    }
  }

 private:
  using Table = LandmarkTable<float>;

  Table gather(const MotionSettings& settings) {
    Table table = table_.reset(static_cast<int>(tracks_.size()));
    slots_.clear();
    for (int slot = 0; slot < table.count; ++slot) {
      const Observations<float> observations = settings.trust.observe(lenses_, tracks_[slot]);
      if (!spans_both_frames(observations)) continue;
      const int index = static_cast<int>(slots_.size());
      table.set_observations(index, observations);
      *table.at(Table::kUse, index) = settings.use_of(lenses_, tracks_[slot], observations);
      *table.at(Table::kVote, index) = settings.vote_of(tracks_[slot], observations);
      slots_.push_back(slot);
    }
    table.count = static_cast<int>(slots_.size());
    return table;
  }

  Lenses lenses_;
  std::optional<cpu::FrontEnd> front_end_;
  std::vector<Track> tracks_;
  std::vector<int> slots_;  ///< The track of each point in the table.
  HostTable<float> table_;
  HostTable<float> samples_;
};

/// The thread that submits a launch does its work.
class CpuQueue final : public Queue {
 public:
  void submit(const Launch& launch) override {
    for (const TrackJob& job : launch.tracking) job.sequence->check(job.images);
    times_ = {};
    const Stopwatch stopwatch;
    for (const TrackJob& job : launch.tracking) own(job.sequence).track(job);
    for (const LoadJob& job : launch.loading) own(job.sequence).load(*job.tracks);
    times_.tracking_ms = stopwatch.milliseconds();
    for (const MotionJob& job : launch.solving) own(job.sequence).solve(job.settings, *job.result, times_);
    for (const DescribeJob& job : launch.describing) own(job.sequence).describe(job);
    times_.motion_ms = stopwatch.milliseconds() - times_.tracking_ms - times_.bias_ms;
  }

  StageTimes collect(const Launch& /*launch*/) override { return times_; }

 private:
  static CpuSequence& own(Sequence* sequence) { return static_cast<CpuSequence&>(*sequence); }

  StageTimes times_;
};

class CpuBackend final : public Backend {
 public:
  std::unique_ptr<Sequence> open(const SequenceSetup& setup) override {
    return std::make_unique<CpuSequence>(setup);
  }

  std::unique_ptr<Queue> open_queue() override { return std::make_unique<CpuQueue>(); }

  void adjust(Batch<AdjustmentJob> jobs) override {
    HostTable<float> samples;
    for (AdjustmentJob& job : jobs) {
      job.adjustment = cpu::adjust(job.table, job.settings);
      job.bias = cpu::estimate_bias(job.table, job.settings, job.adjustment, job.bias_settings, samples);
    }
  }
};

}  // namespace

std::shared_ptr<Backend> make_cpu_backend() { return std::make_shared<CpuBackend>(); }

}  // namespace truetrack::kernels
