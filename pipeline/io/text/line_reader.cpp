#include "pipeline/io/text/line_reader.h"

#include <fmt/core.h>
#include <iconv.h>

#include <cstdint>
#include <string_view>
#include <utility>

#include "pipeline/io/input_error.h"
#include "pipeline/io/limits.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  if (text.find(from) == std::string::npos) return;
  std::string replaced;
  std::size_t begin = 0;
  for (std::size_t at = 0; (at = text.find(from, begin)) != std::string::npos; begin = at + from.size()) {
    replaced.append(text, begin, at - begin).append(to);
  }
  text = replaced.append(text, begin);
}

/// A text starts with a byte-order mark or an ASCII character, so its first zero bytes tell the encoding.
/// Null for one of single bytes.
const char* wide_encoding(std::string_view start) {
  const auto is = [start](std::size_t i, char byte) { return i < start.size() && start[i] == byte; };
  const bool big_endian = is(0, 0) || starts_with(start, "\xFE\xFF");
  if ((is(0, 0) && is(1, 0)) || (is(2, 0) && is(3, 0))) return big_endian ? "UTF-32BE" : "UTF-32LE";
  if (big_endian) return "UTF-16BE";
  return is(1, 0) || starts_with(start, "\xFF\xFE") ? "UTF-16LE" : nullptr;
}

}  // namespace

LineReader::LineReader(const std::filesystem::path& path) : file_(path) {
  read_more();
  const char* encoding = wide_encoding(raw_);
  if (encoding == nullptr) return;
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    throw InputError(path, fmt::format("this system cannot read {}", encoding), "Save the file as UTF-8");
  converter_.reset(converter, iconv_close);
}

void LineReader::read_more() {
  const std::size_t kept = raw_.size();
  raw_.resize(std::size_t{1} << 16);
  raw_.resize(kept + file_.read(raw_.data() + kept, raw_.size() - kept));
}

/// Returns false at the end. Converting stops before a fault, so that the fault is met in its own line.
bool LineReader::refill() {
  read_more();
  position_ = 0;
  if (!converter_) return !(buffer_ = std::exchange(raw_, {})).empty();
  buffer_.resize(2 * raw_.size());
  char* in = raw_.data();
  char* out = buffer_.data();
  std::size_t unread = raw_.size();
  std::size_t room = buffer_.size();
  iconv(converter_.get(), &in, &unread, &out, &room);
  raw_.erase(0, raw_.size() - unread);
  buffer_.resize(buffer_.size() - room);
  // One stray byte at the end is what a tool for plain text appends.
  if (buffer_.empty() && unread > 1) fail("not valid Unicode text", "Save the file as UTF-8");
  return !buffer_.empty();
}

bool LineReader::next(std::string& line) {
  constexpr char kDosEndOfFile = 0x1A;
  line.clear();
  ++line_number_;
  bool ended = false;
  bool ascii = true;
  while (!ended && (position_ < buffer_.size() || refill())) {
    const char byte = buffer_[position_++];
    const bool rest_of_crlf = after_carriage_return_ && byte == '\n';
    after_carriage_return_ = byte == '\r';
    if (rest_of_crlf || byte == kDosEndOfFile) continue;
    if (byte == 0) fail("not text", "Check that this is the right file, and that it is whole");
    if (line.size() >= kMaxLineBytes)
      fail("longer than the limit of 1 MiB", "Check that this is the right file");
    ascii = ascii && static_cast<unsigned char>(byte) < 0x80;
    ended = byte == '\n' || byte == '\r';
    if (!ended) line += byte;
  }
  if (!ascii) {
    replace_all(line, "\uFEFF", "");   // Also where files were joined.
    replace_all(line, "\u00A0", " ");  // What a paste from a web page or a paper brings.
    replace_all(line, "\u2212", "-");
  }
  return ended || !line.empty();
}

void LineReader::fail(const std::string& cause, const std::string& fix) const {
  throw InputError(file_.path(), fmt::format("line {}: {}", line_number_, cause), fix);
}

}  // namespace truetrack::pipeline
