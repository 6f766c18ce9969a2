#include "pipeline/commands/batch/join.h"

#include <fmt/core.h>

#include <optional>
#include <utility>

#include "host/odometry/rig_monitor.h"
#include "kernels/stopwatch.h"
#include "pipeline/commands/batch/chunk_file.h"
#include "pipeline/commands/batch/store.h"
#include "pipeline/io/input_error.h"
#include "pipeline/results/run_results.h"

namespace truetrack::pipeline::batch {
namespace {

/// Takes the frames of a whole sequence, in one world, and writes what a run would have.
class JoinedResults {
 public:
  JoinedResults(const Job& job, const ChunkFacts& first, const std::filesystem::path& folder)
      : job_(job), results_(summary_, folder), monitor_(first.focal_px, first.baseline_m) {
    summary_.input = job.input;
    summary_.layout = first.layout;
    summary_.calibration_file = first.calibration_file;
    summary_.backend = first.backend;
    summary_.filter = job.settings.odometry.filter;
    summary_.used_imu = first.used_imu;
    summary_.chunk_frames = job.chunk_frames;
  }

  void add(std::size_t number, const ChunkFrame& stored, const Pose& world_from_camera) {
    // The covariance of the step, the bias and the rig are in the camera's axes, and so hold in any world.
    Result result = stored.values.result;
    result.world_from_camera = world_from_camera;
    judge_rig(result, stored.values.notes);
    frame_.truth = stored.values.has_truth != 0 ? std::optional(stored.values.truth) : std::nullopt;
    frame_.decode_ms = stored.values.decode_ms;
    Estimate estimate{result, stored.values.notes};
    estimate.state = stored.values.state;
    results_.on_estimate(frame_, estimate);
    summary_.missing_images += stored.values.missing_images;
    for (std::size_t i = 0; i < stored.warnings.size(); ++i) {
      const bool is_of_image = i + stored.values.missing_images >= stored.warnings.size();
      summary_.add_warning(is_of_image ? missing_image_warning(stored.warnings[i], number)
                                       : stored.warnings[i]);
    }
  }

  void add_map(MapResults map) { results_.add_map(std::move(map)); }

  void commit(const ChunkFacts& last, const Pictures& pictures, double wall_s) {
    for (const std::string& warning : last.closing_warnings) summary_.add_warning(warning);
    const std::string chunking =
        job_.chunk_frames > 0 ? fmt::format("# Run with --chunk-frames {}\n", job_.chunk_frames) : "";
    results_.commit(format_config(job_.settings) + chunking, wall_s, pictures);
  }

 private:
  /// The verdict is on all frames so far, and a chunk has seen only its own.
  void judge_rig(Result& result, const host::Notes& notes) {
    if (is_measured(result) && result.rig_sigma != Tangent{} && !notes.is_copy) {
      monitor_.add(host::Vector6(result.rig_error.data()), host::Vector6(result.rig_sigma.data()),
                   host::Vector6(notes.rig_change.data()));
    }
    result.rig_verdict = notes.explains_rig_error() ? RigVerdict::kUnknown : monitor_.verdict();
  }

  const Job& job_;
  Summary summary_;
  RunResults results_;
  host::RigMonitor monitor_;
  Frame frame_;
};

/// Follows the chunks from one to the next. Each gives its frames up to its end, and the next is tied to it
/// at the last frame that both have measured.
class ChunkChain {
 public:
  ChunkChain(const Job& job, const Plan& plan)
      : job_(job), plan_(plan), folder_(work_folder(job, plan.fingerprint)), current_(folder_, 0) {}

  void write(const std::filesystem::path& folder) {
    JoinedResults results(job_, current_.facts(), folder);
    for (bool more = true; more;) {
      const ChunkFacts& facts = current_.facts();
      chunks_wall_s_ += facts.wall_s;
      const auto& [usual, evidence] = facts.pictures;
      if (!usual.svg.empty() && (pictures_.usual.svg.empty() || current_.chunk() <= plan_.chunks / 2))
        pictures_.usual = usual;
      pictures_.evidence.insert(evidence.begin(), evidence.end());
      more = add_chunk(results);
    }
    if (job_.settings.map.wanted()) results.add_map(read_chunk_map(folder_));
    results.commit(current_.facts(), pictures_, chunks_wall_s_ + stopwatch_.milliseconds() / 1000);
  }

 private:
  /// Returns false after the last one.
  bool add_chunk(JoinedResults& results) {
    std::optional<ChunkReader> next = successor();
    Se3 world_from_next;
    bool tied_at_measured = false;
    for (; number_ < current_.facts().end; ++number_) {
      const ChunkFrame& frame = current_.frame(number_);
      const Result& ours = frame.values.result;
      const Pose pose = world_from_current_
                            ? host::to_pose(*world_from_current_ * host::to_se3(ours.world_from_camera))
                            : ours.world_from_camera;
      results.add(number_, frame, pose);
      if (!next || number_ < next->facts().first) continue;

      const ChunkFrame::Values& theirs = next->frame(number_).values;
      if (theirs.image_hashes != frame.values.image_hashes || theirs.result.timestamp_ns != ours.timestamp_ns)
        throw mismatch(number_);
      const bool measured = is_measured(ours) && is_measured(theirs.result);
      if (measured || !tied_at_measured)
        world_from_next = host::to_se3(pose) * host::to_se3(theirs.result.world_from_camera).inverse();
      tied_at_measured = tied_at_measured || measured;
    }
    if (!next) return false;
    current_ = std::move(*next);
    world_from_current_ = world_from_next;
    return true;
  }

  /// The earliest chunk that goes further. That is the next one, unless this one ran on through a long loss.
  std::optional<ChunkReader> successor() {
    if (current_.facts().ends_recording) return std::nullopt;
    for (std::size_t chunk = current_.chunk() + 1; chunk < plan_.chunks; ++chunk) {
      ChunkReader reader(folder_, chunk);
      const std::optional<std::size_t> first = number_of_first_frame(reader);
      if (!first) break;
      reader.renumber(*first);
      if (reader.facts().end > current_.facts().end) return reader;
      chunks_wall_s_ += reader.facts().wall_s;
    }
    throw mismatch(current_.facts().end);
  }

  /// Where a later chunk starts in this one, if it does. One that started by a bag's index has only an
  /// estimate, since it cannot know how many images before it had no partner.
  [[nodiscard]] std::optional<std::size_t> number_of_first_frame(const ChunkReader& later) const {
    if (later.facts().first == later.facts().end) return std::nullopt;
    const std::int64_t time_ns =
        ChunkReader(folder_, later.chunk()).frame(later.facts().first).values.result.timestamp_ns;
    ChunkReader own(folder_, current_.chunk());
    own.renumber(current_.facts().first);
    for (std::size_t number = own.facts().first; number < own.facts().end; ++number) {
      if (own.frame(number).values.result.timestamp_ns == time_ns) return number;
    }
    return std::nullopt;
  }

  [[nodiscard]] InputError mismatch(std::size_t frame) const {
    return {job_.input, fmt::format("two chunks did not read the same images from frame {} on", frame),
            "If it is a video whose frame rate varies, run it without --chunk-frames"};
  }

  const kernels::Stopwatch stopwatch_;
  const Job& job_;
  const Plan& plan_;
  std::filesystem::path folder_;
  ChunkReader current_;
  std::optional<Se3> world_from_current_;  ///< Empty for the first chunk, whose poses stay bit-exact.
  std::size_t number_ = 0;                 ///< Of the next frame.
  Pictures pictures_;                      ///< The usual one is from near the middle.
  double chunks_wall_s_ = 0;
};

}  // namespace

void join_chunks(const Job& job, const Plan& plan) {
  Store store(job, plan.fingerprint);
  if (!store.prepare()) return;
  ChunkChain(job, plan).write(store.stage());
  store.publish();
}

}  // namespace truetrack::pipeline::batch
