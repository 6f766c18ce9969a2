#pragma once

#include <cstdio>
#include <filesystem>
#include <string_view>

namespace truetrack::pipeline {

/// A file that appears whole or not at all. An earlier file of that name stays as it is until `commit`. Every
/// failure throws std::runtime_error.
///
/// It has no name while it grows, so a process that is killed leaves nothing. Where the file system cannot do
/// that, as on NFS, it has a hidden one, and `remove_abandoned_files` clears up.
class OutputFile {
 public:
  /// Creates the folders that lead to `path`. Throws InputError if it is a URL.
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);

  /// Finds out whether all bytes were stored. Close every file of a set before committing the first.
  void close();

  /// Closes the file and gives it its name.
  void commit();

  /// Like `commit`, but into another folder on the same file system.
  void commit_into(const std::filesystem::path& folder);

 private:
  void create();
  void link_under_hidden_name();
  [[noreturn]] void fail(int error_number);

  std::filesystem::path path_;
  std::filesystem::path hidden_path_;  ///< Empty while the file has no such name.
  int descriptor_ = -1;                ///< Holds a lock, which shows that the file is not abandoned.
  std::FILE* stream_ = nullptr;
  int first_error_ = 0;  ///< Bytes were lost, so the file may never be committed.
};

/// Throws InputError if the path is a URL or a file, and std::runtime_error if it cannot be written. Call it
/// before the work.
void check_output_folder(const std::filesystem::path& folder);

/// Writes and commits an OutputFile.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Removes the hidden files of OutputFiles whose process has died, and leaves those that are being written.
void remove_abandoned_files(const std::filesystem::path& folder);

}  // namespace truetrack::pipeline
