#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "pipeline/io/settings.h"

/// A sequence of a batch takes three steps: it is planned, its chunks are run, and they are joined. The steps
/// share nothing but files, so each may run on another machine, and may be repeated after a crash.
namespace truetrack::pipeline::batch {

class Cursor;

struct Job {
  std::filesystem::path output;  ///< The batch's folder. Both paths are absolute.
  std::filesystem::path input;
  std::string name;  ///< Of the results' folder in `output`.
  Settings settings;
  std::size_t chunk_frames = 0;  ///< Zero makes the whole sequence one chunk.
};

/// A chunk runs on into the next one until it has measured this many frames there. By then the next one's
/// filter has started up, and any loss of tracking that it started in is over.
constexpr std::size_t kOverlapFrames = 20;

struct Plan {
  std::string fingerprint;           ///< Of the input and the options.
  std::size_t chunks = 0;            ///< Zero if the results are there already.
  std::vector<std::size_t> missing;  ///< The chunks that have yet to be run.
};

/// Finds what is left to do, and removes what was stored for other input or options. If that takes opening
/// the recording, it is left in `opened`. Throws UsageError for unusable input.
Plan plan_job(const Job& job, std::unique_ptr<Cursor>& opened);

}  // namespace truetrack::pipeline::batch
