#include "pipeline/commands/batch/names.h"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "pipeline/commands/batch/hash.h"
#include "pipeline/commands/batch/lock.h"
#include "pipeline/commands/batch/record.h"
#include "pipeline/commands/batch/store.h"
#include "pipeline/io/output_file.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline::batch {
namespace {

constexpr const char* kClaimsFile = ".names.json";

/// Never hidden, and short enough to take a suffix.
std::string own_name(const std::filesystem::path& input) {
  constexpr std::size_t kMostBytes = 200;
  const std::string name = clean_text(input.filename().native().substr(0, kMostBytes));
  return name.empty() || name[0] == '.' ? "_" + name : name;
}

/// The names that were given out in one folder, by the hash of each input's path.
class Claims {
 public:
  explicit Claims(const std::filesystem::path& output) : output_(output), lock_(output, kClaimsFile) {
    const nlohmann::json record = read_record(state_folder(output) / kClaimsFile);
    names_ = record.value("names", names_);
    inputs_ = record.value("inputs", inputs_);
    for (const auto& [input, name] : names_) taken_.insert(lower_case(name));
  }

  [[nodiscard]] bool is_of_the_batch(const std::filesystem::path& path) const {
    if (std::error_code ignored; std::filesystem::equivalent(path, output_, ignored)) return true;
    return path.parent_path() == output_ && taken_.count(lower_case(path.filename().native())) != 0;
  }

  /// `shared` says that another input has the same name of its own.
  const std::string& name_for(const std::filesystem::path& input, bool shared) {
    const std::string id = hex_hash(input.native());
    changed_ |= inputs_.emplace(id, input).second;
    std::string& name = names_[id];
    if (!name.empty()) return name;
    name = own_name(input);
    if (!is_free(name, input) || (shared && !holds_results_of(output_ / name, input))) {
      const std::string stem = name + "-" + hex_hash(id).substr(0, 8);
      name = stem;
      for (int count = 2; !is_free(name, input); ++count) name = stem + "-" + std::to_string(count);
    }
    taken_.insert(lower_case(name));
    changed_ = true;
    return name;
  }

  void store() const {
    remove_abandoned_files(state_folder(output_));
    if (changed_) write_record(state_folder(output_) / kClaimsFile, {{"names", names_}, {"inputs", inputs_}});
  }

  [[nodiscard]] std::vector<NamedInput> all() {
    std::vector<NamedInput> named;
    named.reserve(names_.size());
    for (const auto& [id, name] : names_) named.push_back({inputs_[id], name});
    return named;
  }

 private:
  [[nodiscard]] bool is_free(const std::string& name, const std::filesystem::path& input) const {
    return taken_.count(lower_case(name)) == 0 &&
           (!std::filesystem::exists(std::filesystem::symlink_status(output_ / name)) ||
            holds_results_of(output_ / name, input));
  }

  std::filesystem::path output_;
  EntryLock lock_;
  std::map<std::string, std::string> names_;
  std::map<std::string, std::string> inputs_;
  /// In lower case, since some file systems do not tell the cases apart.
  std::set<std::string> taken_{kTableFile, kOverviewFile, state_folder("").string()};
  bool changed_ = false;
};

/// Of the character at the start of `text`; zero unless it is printable and in the shortest UTF-8.
std::size_t character_bytes(std::string_view text) {
  const auto byte = [&](std::size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0U; };
  if (byte(0) < 0x80) return byte(0) >= ' ' && byte(0) != 0x7F ? 1 : 0;
  if (byte(0) < 0xC2 || byte(0) > 0xF4) return 0;
  const std::size_t size = byte(0) < 0xE0 ? 2 : byte(0) < 0xF0 ? 3 : 4;
  unsigned code = byte(0) & 0x7FU >> size;
  for (std::size_t i = 1; i < size; ++i) {
    if ((byte(i) & 0xC0U) != 0x80) return 0;
    code = code << 6U | (byte(i) & 0x3FU);
  }
  const unsigned least = size == 2 ? 0xA0 : size == 3 ? 0x800 : 0x10000;
  return code >= least && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF) ? size : 0;
}

}  // namespace

std::vector<NamedInput> claim_names(const std::filesystem::path& output,
                                    const std::vector<std::filesystem::path>& inputs) {
  Claims claims(output);
  std::vector<NamedInput> named;
  std::map<std::string, int> wanted;
  for (const std::filesystem::path& input : inputs) {
    if (claims.is_of_the_batch(input)) continue;
    named.push_back({input, lower_case(own_name(input))});
    ++wanted[named.back().name];
  }
  for (NamedInput& each : named) each.name = claims.name_for(each.input, wanted[each.name] > 1);
  claims.store();
  return named;
}

std::vector<NamedInput> claimed_names(const std::filesystem::path& output) { return Claims(output).all(); }

std::string clean_text(std::string_view text) {
  std::string clean;
  while (!text.empty()) {
    const std::size_t size = character_bytes(text);
    clean += size == 0 ? "_" : text.substr(0, size);
    text.remove_prefix(std::max<std::size_t>(size, 1));
  }
  return clean;
}

}  // namespace truetrack::pipeline::batch
