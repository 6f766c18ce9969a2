#pragma once

#include <array>
#include <string>
#include <vector>

#include "host/diagnosis/notes.h"
#include "truetrack/finding.h"

namespace truetrack::host {

/// Turns the notes on a sequence's frames into findings, one for each code. Adding allocates nothing.
class FindingLog {
 public:
  /// Takes the next frame, and returns whether it raised a finding.
  bool add(const Notes& notes);

  /// In the order in which they were raised.
  [[nodiscard]] std::vector<Finding> findings() const;

 private:
  struct Entry {
    Cause cause = Cause::kCount;  ///< The first one that was met.
    Notes notes;                  ///< Of the frame that raised it.
    std::int64_t first_frame = 0;
    std::int64_t last_frame = 0;
    std::int64_t frames = 0;
    int rank = 0;  ///< From 1 once it is raised.
  };

  std::array<Entry, static_cast<std::size_t>(Cause::kCount)> entries_;  ///< At the first cause of each code.
  std::int64_t frame_ = 0;
  int raised_ = 0;
};

/// The codes of what one frame shows, with spaces between them.
std::string codes_of(const Notes& notes);

/// Why a frame is lost, such as `no-texture`. It is empty if the frame is not.
const char* loss_reason(const Notes& notes);

}  // namespace truetrack::host
