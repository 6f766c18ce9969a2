#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace truetrack::pipeline {

/// A small file of named values, flattened, whatever its syntax.
///
/// Nested names are joined by dots, as in `cam0.intrinsics`. Nested lists and `{rows, cols, data}` matrices
/// become one list. A getter throws InputError if its key is absent or holds something else.
class Document {
 public:
  using Fields = std::map<std::string, std::vector<std::string>>;

  Document(std::filesystem::path file, Fields fields) : file_(std::move(file)), fields_(std::move(fields)) {}

  [[nodiscard]] const std::filesystem::path& file() const { return file_; }
  [[nodiscard]] const Fields& fields() const { return fields_; }
  [[nodiscard]] bool has(const std::string& key) const { return fields_.count(key) != 0; }

  /// The first of `keys` that is present, or else the first, so that a getter's error names it.
  [[nodiscard]] std::string key_among(const std::vector<std::string>& keys) const;

  /// How many values the key holds, if any.
  [[nodiscard]] std::size_t count(const std::string& key) const;

  [[nodiscard]] std::string text_or(const std::string& key, const std::string& fallback) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& key) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& key, std::size_t count) const;
  [[nodiscard]] double number(const std::string& key) const { return numbers(key, 1)[0]; }
  [[nodiscard]] double number_or(const std::string& key, double fallback) const;

  [[noreturn]] void fail(const std::string& cause, const std::string& fix) const;

 private:
  std::filesystem::path file_;
  Fields fields_;
};

/// Tells the syntax from the text: YAML (also OpenCV's dialect, JSON and KITTI's `name: numbers`), OpenCV's
/// XML, INI, or bare rows of numbers, which get the keys `row0`, `row1` and so on.
Document parse_document(const std::filesystem::path& name, const std::string& text);

/// Takes NumPy's files too.
Document read_document(const std::filesystem::path& path);

}  // namespace truetrack::pipeline
