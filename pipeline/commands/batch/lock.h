#pragma once

#include <filesystem>
#include <string_view>

namespace truetrack::pipeline::batch {

/// Where a batch keeps all but its results.
inline std::filesystem::path state_folder(const std::filesystem::path& output) { return output / ".batch"; }

/// Keeps other threads, processes and machines away from one entry of a batch's folder. It waits its turn,
/// and the system releases it if the process dies.
class EntryLock {
 public:
  /// Throws std::runtime_error if the folder cannot be written, or its file system has no locks.
  EntryLock(const std::filesystem::path& output, std::string_view entry);
  EntryLock(const EntryLock&) = delete;
  EntryLock& operator=(const EntryLock&) = delete;
  ~EntryLock();

 private:
  int descriptor_ = -1;
};

}  // namespace truetrack::pipeline::batch
