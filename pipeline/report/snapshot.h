#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "pipeline/loop/observer.h"
#include "truetrack/frame.h"

namespace truetrack::pipeline {

/// A Snapshot as it stands in the report. `svg` is empty if there is none.
struct Picture {
  std::size_t frame = 0;
  std::string svg;
};

/// One frame with its tracks.
class Snapshot {
 public:
  /// Retakes it at frames 1, 2, 4, 8 and so on, which costs next to nothing and leaves one from the second
  /// half of a run of any length. `image` is missing in a frame of tracks. `sightings` is called only when
  /// they are needed.
  void offer(std::size_t frame, const InputImage& image,
             const std::function<std::vector<Sighting>()>& sightings);

  void take(std::size_t frame, const InputImage& image, std::vector<Sighting> sightings);

  [[nodiscard]] Picture picture() const;

 private:
  [[nodiscard]] std::string svg(const ImageView& image) const;

  std::size_t frame_ = 0;
  InputImage image_;  ///< One that a GPU has decoded is decoded again, if it is the last to be taken.
  std::vector<Sighting> previous_;
  std::vector<Sighting> current_;
  std::vector<Sighting> before_next_;
};

struct Pictures {
  Picture usual;
  std::map<std::string, Picture> evidence;  ///< The first frame that shows each finding's code.
};

/// Takes the pictures of a run, or of one chunk of it.
class SnapshotRecorder {
 public:
  void add(const Frame& frame, const Estimate& estimate);
  [[nodiscard]] Pictures pictures() const;

 private:
  std::optional<std::size_t> first_;
  Snapshot usual_;
  std::map<std::string, Snapshot> evidence_;
};

}  // namespace truetrack::pipeline
