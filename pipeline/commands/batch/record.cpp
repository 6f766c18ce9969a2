#include "pipeline/commands/batch/record.h"

#include <fstream>
#include <nlohmann/json.hpp>

#include "pipeline/io/input_error.h"
#include "pipeline/io/output_file.h"

namespace truetrack::pipeline::batch {

void write_record(const std::filesystem::path& file, nlohmann::json record) {
  record["format_version"] = kFormatVersion;
  write_file(file, record.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
}

nlohmann::json read_record(const std::filesystem::path& file) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(file, ignored))
    return nlohmann::json::object();
  nlohmann::json record = nlohmann::json::parse(std::ifstream(file), nullptr, false);
  if (!record.is_object() || !record["format_version"].is_number()) return nlohmann::json::object();
  if (record["format_version"] > kFormatVersion)
    throw InputError(file, "it is from a newer truetrack", "Upgrade, or choose another folder");
  return record;
}

}  // namespace truetrack::pipeline::batch
