#pragma once

#include <array>
#include <cstddef>
#include <memory>

#include "kernels/stopwatch.h"
#include "pipeline/api/backend_choice.h"
#include "pipeline/commands/batch/chunk_file.h"
#include "pipeline/commands/batch/cursor.h"
#include "pipeline/loop/frame_loop.h"

namespace truetrack::pipeline::batch {

/// One chunk as a lane of the frame loop, whose frames it stores.
class ChunkRun : public Observer {
 public:
  /// The cursor has to be at the chunk's first frame, or at the recording's end.
  ChunkRun(std::unique_ptr<Cursor> cursor, const Plan& plan, std::size_t chunk, const BackendChoice& backend);

  Lane& lane() { return lane_; }

  /// Waits for the next frame, and throws if reading it failed.
  bool is_finished();

  void on_estimate(const Frame& frame, const Estimate& estimate) override;

  /// Stores the finished chunk, and gives the cursor back.
  std::unique_ptr<Cursor> commit();

 private:
  bool read(InputFrame& frame);

  kernels::Stopwatch stopwatch_;
  std::unique_ptr<Cursor> cursor_;
  std::array<std::vector<std::string>, 2> warnings_;  ///< From reading the even and the odd frame.
  host::Engine engine_;
  ChunkWriter writer_;
  ChunkFacts facts_;
  Photographer photographer_;
  std::unique_ptr<MapRecorder> map_;
  std::size_t next_chunks_first_;
  std::size_t frames_read_;
  std::size_t measured_own_ = 0;
  std::size_t measured_beyond_ = 0;
  FrameSource source_;
  Lane lane_{&source_, &engine_, {this}};
};

}  // namespace truetrack::pipeline::batch
