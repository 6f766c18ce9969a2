#include "pipeline/commands/batch/chunk_run.h"

#include <tbb/parallel_invoke.h>

#include <limits>
#include <utility>

#include "host/geometry/se3.h"
#include "pipeline/commands/batch/hash.h"
#include "pipeline/commands/batch/store.h"
#include "pipeline/results/summary.h"

namespace truetrack::pipeline::batch {
namespace {

std::uint64_t hash_of_middle_row(const ImageView& image) {
  if (image.data == nullptr) return 0;
  const std::uint8_t* row = image.data + image.height / 2 * image.pitch;
  return stable_hash({reinterpret_cast<const char*>(row), static_cast<std::size_t>(image.width)});
}

double decode_for(const Camera& camera, InputImage& image) {
  const kernels::Stopwatch decoding;
  image.decode();
  image.require_size(camera.width, camera.height);
  return decoding.milliseconds();
}

}  // namespace

ChunkRun::ChunkRun(std::unique_ptr<Cursor> cursor, const Plan& plan, std::size_t chunk,
                   const BackendChoice& backend)
    : cursor_(std::move(cursor)),
      engine_(cursor_->sequence().calibration, cursor_->job().settings.odometry, backend.backend),
      writer_(work_folder(cursor_->job(), plan.fingerprint), chunk),
      next_chunks_first_(chunk + 1 < plan.chunks ? (chunk + 1) * cursor_->job().chunk_frames
                                                 : std::numeric_limits<std::size_t>::max()) {
  const Sequence& sequence = cursor_->sequence();
  facts_.first = facts_.end = chunk * cursor_->job().chunk_frames;
  facts_.layout = sequence.layout;
  facts_.calibration_file = sequence.calibration_file;
  facts_.focal_px = sequence.calibration.left.fx;
  facts_.baseline_m = host::to_se3(sequence.calibration.right_from_left).translation.norm();
  facts_.used_imu = sequence.calibration.imu && cursor_->job().settings.odometry.use_imu;
  facts_.backend = backend.kind;
  read(ahead_);
  decode(ahead_);
  advance();
}

// A chunk that has measured nothing has nothing to hand on: an earlier one is running through its frames.
bool ChunkRun::is_finished() const {
  if (!current_.present) return true;
  return facts_.end > next_chunks_first_ && (measured_beyond_ >= kOverlapFrames || measured_own_ == 0);
}

void ChunkRun::read(Slot& slot) {
  try {
    slot.present = cursor_->read(slot.frame);
    slot.warnings = cursor_->take_warnings();
  } catch (...) {
    slot.fault = std::current_exception();
  }
}

void ChunkRun::decode(Slot& slot) const {
  if (slot.fault || !slot.present || slot.frame.tracks) return;
  const Calibration& rig = cursor_->sequence().calibration;
  double left_ms = 0;
  double right_ms = 0;
  try {
    tbb::parallel_invoke([&] { left_ms = decode_for(rig.left, slot.frame.left); },
                         [&] { right_ms = decode_for(rig.right, slot.frame.right); });
  } catch (...) {
    slot.fault = std::current_exception();
  }
  slot.decode_ms = left_ms + right_ms;
}

void ChunkRun::read_ahead(tbb::task_group& tasks) {
  const bool read_here = cursor_->is_tied_to_thread();
  if (read_here) read(ahead_);
  tasks.run([this, read_here] {
    if (!read_here) read(ahead_);
    decode(ahead_);
  });
}

void ChunkRun::add_to(host::EngineBatch& batch) {
  const InputFrame& frame = current_.frame;
  if (frame.tracks) return batch.add(engine_, *frame.tracks);
  batch.add(engine_, StereoFrame{frame.timestamp_ns, frame.left.view(), frame.right.view()});
}

void ChunkRun::record() {
  const InputFrame& frame = current_.frame;
  const std::size_t number = facts_.end++;
  for (const ImuSample& sample : frame.imu) engine_.push(sample);
  ChunkFrame stored{{engine_.filter(), frame.truth.value_or(Pose()), current_.decode_ms,
                     hash_of_middle_row(frame.left.view()) + hash_of_middle_row(frame.right.view()),
                     frame.truth.has_value()},
                    std::move(current_.warnings)};
  for (const InputImage* image : {&frame.left, &frame.right}) {
    if (image->fault().empty()) continue;
    ++stored.values.missing_images;
    stored.warnings.push_back(missing_image_warning(*image, number));
  }
  writer_.add(stored);
  snapshot_.offer(number - facts_.first, frame.left.view(), [this] { return engine_.sightings(); });
  if (is_measured(stored.values.result)) ++(number < next_chunks_first_ ? measured_own_ : measured_beyond_);
}

void ChunkRun::advance() {
  if (ahead_.fault) std::rethrow_exception(ahead_.fault);
  std::swap(current_, ahead_);
}

std::unique_ptr<Cursor> ChunkRun::commit() {
  facts_.ends_recording = !current_.present;
  if (facts_.ends_recording) facts_.closing_warnings = current_.warnings;
  facts_.picture = snapshot_.picture();
  facts_.picture.frame += facts_.first;
  facts_.wall_s = stopwatch_.milliseconds() / 1000;
  writer_.commit(facts_);
  return std::move(cursor_);
}

}  // namespace truetrack::pipeline::batch
