#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "pipeline/io/input_file.h"

namespace truetrack::pipeline {

/// Reads text line by line, in bounded memory, and hands it on as UTF-8.
///
/// It takes UTF-8, UTF-16 and UTF-32 with or without a byte-order mark, and LF, CRLF or CR. Bytes of a
/// legacy code page pass through: outside comments and file names, all our formats are ASCII.
class LineReader {
 public:
  explicit LineReader(const std::filesystem::path& path);

  /// The next line without its ending. Returns false at the end of the file.
  bool next(std::string& line);

  /// Throws an InputError that names the file and the line last read.
  [[noreturn]] void fail(const std::string& cause, const std::string& fix) const;

  [[nodiscard]] std::size_t line_number() const { return line_number_; }
  [[nodiscard]] const InputFile& file() const { return file_; }

 private:
  void read_more();
  bool refill();

  InputFile file_;
  std::shared_ptr<void> converter_;  ///< iconv's, for UTF-16 and UTF-32.
  std::string raw_;                  ///< Read, and not yet converted.
  std::string buffer_;
  std::size_t position_ = 0;
  bool after_carriage_return_ = false;
  std::size_t line_number_ = 0;
};

}  // namespace truetrack::pipeline
