#pragma once

#include <exception>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "pipeline/commands/batch/cursor.h"

namespace truetrack::pipeline::batch {

/// One pass over a recording whose frames only name their images, shared by its chunks. With a cursor each,
/// hundreds of chunks would each list the folders and read the tables from the start. It keeps only the
/// frames that a chunk can still reach. Any thread may call it.
class Listing {
 public:
  /// The cursor is at the start. Each of `chunks` starts at that multiple of `chunk_frames`.
  Listing(std::unique_ptr<Cursor> cursor, std::size_t chunk_frames, const std::vector<std::size_t>& chunks);

  [[nodiscard]] const Sequence& sequence() const { return cursor_->sequence(); }

  /// As Cursor::read gives them, from the chunk's first frame to the recording's end. It is null if the chunk
  /// has been asked for before. It must not outlive the listing.
  Stream<InputFrame> frames_of(std::size_t chunk);

 private:
  /// The frames from one chunk's start to the next one's.
  struct Block {
    std::vector<InputFrame> frames;
    std::optional<InputFrame> end;  ///< What the read past the last frame left.
    std::exception_ptr fault;
    std::shared_ptr<Block> next;
  };

  void read_block();
  std::shared_ptr<Block> after(const Block& block);

  std::unique_ptr<Cursor> cursor_;
  std::size_t chunk_frames_;
  std::mutex mutex_;
  std::map<std::size_t, std::shared_ptr<Block>> unclaimed_;  ///< Null until it is read.
  std::shared_ptr<Block> last_;
  std::size_t blocks_ = 0;
};

}  // namespace truetrack::pipeline::batch
