#include "pipeline/io/text/numpy_file.h"

#include <fmt/core.h>
#include <libdeflate.h>

#include <cstdint>
#include <cstring>
#include <memory>
#include <new>

#include "pipeline/io/input_error.h"
#include "pipeline/io/limits.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

constexpr std::string_view kNpyStart = "\x93NUMPY";
constexpr std::string_view kZipEntryStart = "PK\3\4";

/// Bytes whose every access is checked.
class CheckedBytes {
 public:
  CheckedBytes(const std::filesystem::path& file, std::string_view bytes) : file_(file), bytes_(bytes) {}

  void require(bool holds) const {
    if (!holds) throw InputError(file_, "not a whole NumPy file", "Save it again with numpy.savez");
  }

  [[nodiscard]] std::string_view part(std::size_t at, std::size_t size) const {
    require(at <= bytes_.size() && size <= bytes_.size() - at);
    return bytes_.substr(at, size);
  }

  [[nodiscard]] std::uint64_t integer(std::size_t at, std::size_t size, bool big_endian = false) const {
    const std::string_view digits = part(at, size);
    std::uint64_t value = 0;
    for (std::size_t i = 0; i < size; ++i)
      value = value << 8 | static_cast<std::uint8_t>(digits[big_endian ? i : size - 1 - i]);
    return value;
  }

  /// What follows a key of an array's header, which is a Python dict as text.
  [[nodiscard]] std::string_view value_of(std::string_view key, const char* ends) const {
    const std::size_t colon = bytes_.find(':', bytes_.find(key));
    const std::size_t begin = bytes_.find_first_not_of(": '(", colon);
    require(begin != std::string_view::npos);
    return bytes_.substr(begin, bytes_.find_first_of(ends, begin) - begin);
  }

 private:
  const std::filesystem::path& file_;
  std::string_view bytes_;
};

std::string format_element(std::uint64_t bits, char kind, std::size_t size) {
  if (kind == 'f' && size == sizeof(double)) {
    double value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return fmt::format("{}", value);
  }
  if (kind == 'f') {
    const auto narrow = static_cast<std::uint32_t>(bits);
    float value = 0;
    std::memcpy(&value, &narrow, sizeof value);
    return fmt::format("{}", static_cast<double>(value));
  }
  const std::uint64_t sign = std::uint64_t{1} << (8 * size - 1);
  return kind == 'i' ? std::to_string(static_cast<std::int64_t>((bits ^ sign) - sign)) : std::to_string(bits);
}

class NumpyArrays {
 public:
  explicit NumpyArrays(const std::filesystem::path& file) : file_(file) {}

  void add_archive(std::string_view bytes) {
    const CheckedBytes zip(file_, bytes);
    const std::size_t end = bytes.rfind("PK\5\6");
    zip.require(end != std::string_view::npos);
    std::size_t at = zip.integer(end + 16, 4);
    for (std::size_t entries = zip.integer(end + 10, 2); entries > 0; --entries) {
      zip.require(zip.part(at, 4) == "PK\1\2");
      const std::string_view name = zip.part(at + 46, zip.integer(at + 28, 2));
      const std::size_t size = zip.integer(at + 24, 4);
      if (ends_with(name, ".npy") && size <= kMaxNumpyArrayBytes) {
        const std::size_t entry = zip.integer(at + 42, 4);
        const std::size_t packed_size = zip.integer(at + 20, 4);
        zip.require(zip.part(entry, 4) == kZipEntryStart && packed_size <= 2 * kMaxNumpyArrayBytes);
        const std::string_view packed =
            zip.part(entry + 30 + zip.integer(entry + 26, 2) + zip.integer(entry + 28, 2), packed_size);
        const std::string array = zip.integer(at + 10, 2) == 0 ? std::string(packed) : inflate(packed, size);
        zip.require(libdeflate_crc32(0, array.data(), array.size()) == zip.integer(at + 16, 4));
        add_array(std::string(name.substr(0, name.size() - 4)), array);
      }
      at += 46 + name.size() + zip.integer(at + 30, 2) + zip.integer(at + 32, 2);
    }
  }

  void add_array(const std::string& name, std::string_view bytes) {
    const CheckedBytes array(file_, bytes);
    array.require(starts_with(bytes, kNpyStart) && name.size() <= kMaxKeyBytes);
    const std::size_t header_at = array.integer(6, 1) == 1 ? 10 : 12;
    const std::size_t header_size = array.integer(8, header_at - 8);
    const CheckedBytes header(file_, array.part(header_at, header_size));
    const std::string_view type = header.value_of("descr", "'");
    header.require(type.size() >= 2);
    const char kind = type[1];
    const bool big_endian = type[0] == '>';
    const std::size_t size = parse_integer(type.substr(2)).value_or(0);
    const std::size_t data_at = header_at + header_size;
    has_pickle_ |= kind == 'O';
    if (bytes.size() > kMaxNumpyArrayBytes) return;

    std::vector<std::string> values;
    if (kind == 'U') {
      values.emplace_back();
      for (std::size_t at = data_at; at < bytes.size(); at += 4)
        values[0] += static_cast<char>(array.integer(at, 4, big_endian));
    } else if (kind == 'f' ? size == 4 || size == 8 : contains("iub", {&kind, 1}) && size >= 1 && size <= 8) {
      for (const std::size_t index : row_major_order(header))
        values.push_back(format_element(array.integer(data_at + index * size, size, big_endian), kind, size));
    }
    values_ += values.size() + 1;
    if (values_ > kMaxDocumentValues) {
      throw InputError(file_, fmt::format("more than the limit of {} values", kMaxDocumentValues),
                       "Check that this is the right file");
    }
    if (!values.empty()) fields_[name] = std::move(values);
  }

  Document finish() {
    if (fields_.empty() && has_pickle_) refuse_pickle(file_);
    return {file_, std::move(fields_)};
  }

 private:
  /// Where each element is stored.
  static std::vector<std::size_t> row_major_order(const CheckedBytes& header) {
    const bool by_columns = header.value_of("fortran_order", ",}") == "True";
    std::vector<std::size_t> order{0};
    for (const std::string_view word : split(header.value_of("shape", ")"), ", L")) {
      const std::size_t extent = parse_integer(word).value_or(-1);
      header.require(extent <= kMaxNumpyArrayBytes && extent * order.size() <= kMaxNumpyArrayBytes);
      std::vector<std::size_t> finer;
      for (const std::size_t index : order) {
        for (std::size_t i = 0; i < extent; ++i)
          finer.push_back(by_columns ? index + i * order.size() : index * extent + i);
      }
      order = std::move(finer);
    }
    return order;
  }

  /// Empty if the data is damaged.
  std::string inflate(std::string_view packed, std::size_t size) {
    if (!inflater_) throw std::bad_alloc();
    std::string bytes(size, '\0');
    const libdeflate_result result = libdeflate_deflate_decompress(
        inflater_.get(), packed.data(), packed.size(), bytes.data(), size, nullptr);
    return result == LIBDEFLATE_SUCCESS ? bytes : std::string();
  }

  const std::filesystem::path& file_;
  Document::Fields fields_;
  std::size_t values_ = 0;
  bool has_pickle_ = false;
  std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)> inflater_{
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor};
};

}  // namespace

bool is_numpy_file(std::string_view start) {
  return starts_with(start, kNpyStart) || starts_with(start, kZipEntryStart);
}

Document parse_numpy_file(const std::filesystem::path& name, std::string_view bytes) {
  NumpyArrays arrays(name);
  starts_with(bytes, kNpyStart) ? arrays.add_array(name.stem(), bytes) : arrays.add_archive(bytes);
  return arrays.finish();
}

void refuse_pickle(const std::filesystem::path& file) {
  throw InputError(
      file, "this is a Python pickle, which is never loaded, since it can run code",
      "Load it yourself, and save its arrays with numpy.savez(\"rig.npz\", K1=..., D1=..., K2=..., "
      "D2=..., R=..., T=...)");
}

}  // namespace truetrack::pipeline
