#include "pipeline/io/text/document.h"

#include <fmt/core.h>

#include <algorithm>

#include "pipeline/io/input_error.h"
#include "pipeline/io/limits.h"
#include "pipeline/io/text/line_reader.h"
#include "pipeline/io/text/numpy_file.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

std::string read_first_bytes(const std::filesystem::path& path, std::size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(InputFile(path).read(bytes.data(), count));
  return bytes;
}

void refuse_foreign_binary(const std::filesystem::path& path, std::string_view start) {
  const std::string extension = lower_case(path.extension().native());
  const bool has_protocol = start.size() > 1 && start[0] == '\x80' && start[1] >= 2 && start[1] <= 5;
  if (has_protocol || is_one_of(extension, {".p", ".pkl", ".pickle"})) refuse_pickle(path);
  if (!starts_with(start, "MATLAB ") && extension != ".mat") return;
  throw InputError(
      path, "this is a MATLAB .mat file, which is not read",
      "Export it with [K1, D1, K2, D2, R, T] = stereoParametersToOpenCV(stereoParams), and write "
      "those six to a file with jsonencode");
}

}  // namespace

std::string Document::key_among(const std::vector<std::string>& keys) const {
  const auto found =
      std::find_if(keys.begin(), keys.end(), [this](const std::string& key) { return has(key); });
  return found == keys.end() ? keys.front() : *found;
}

std::string Document::text_or(const std::string& key, const std::string& fallback) const {
  return has(key) ? join(fields_.at(key)) : fallback;
}

std::vector<double> Document::numbers(const std::string& key) const {
  if (!has(key)) fail("there is no " + key, "Add it, or check that the file is whole");
  std::vector<double> values;
  for (const std::string& item : fields_.at(key)) {
    for (const std::string_view word : split(item, " \t\n,;")) {
      const auto value = parse_number(word);
      if (!value)
        fail(fmt::format("{} holds {}, which is not a finite number", key, excerpt(word)), "Correct it");
      values.push_back(*value);
    }
  }
  return values;
}

std::vector<double> Document::numbers(const std::string& key, std::size_t count) const {
  std::vector<double> values = numbers(key);
  if (values.size() != count) {
    fail(fmt::format("{} holds {} numbers instead of {}", key, values.size(), count),
         "Correct it, and write numbers with a decimal point");
  }
  return values;
}

std::size_t Document::count(const std::string& key) const {
  if (!has(key)) return 0;
  std::size_t words = 0;
  for (const std::string& item : fields_.at(key)) words += split(item, " \t\n,;").size();
  return words;
}

double Document::number_or(const std::string& key, double fallback) const {
  return has(key) ? number(key) : fallback;
}

void Document::fail(const std::string& cause, const std::string& fix) const {
  throw InputError(file_, cause, fix);
}

Document read_document(const std::filesystem::path& path) {
  const std::string start = read_first_bytes(path, 8);
  if (is_numpy_file(start)) {
    const std::size_t size = InputFile(path).checked_size(kMaxNumpyFileBytes, "a NumPy file");
    return parse_numpy_file(path, read_first_bytes(path, size));
  }
  refuse_foreign_binary(path, start);
  LineReader lines(path);
  lines.file().checked_size(kMaxDocumentBytes, "a calibration or configuration");
  std::string text;
  for (std::string line; lines.next(line);) text += line + '\n';
  return parse_document(path, text);
}

}  // namespace truetrack::pipeline
