#include "pipeline/results/ownership.h"

#include <fstream>
#include <nlohmann/json.hpp>

#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {
namespace {

namespace fs = std::filesystem;

nlohmann::json read_record(const fs::path& file) {
  if (std::error_code ignored; !fs::is_regular_file(file, ignored)) return {};
  return nlohmann::json::parse(std::ifstream(file), nullptr, false);
}

void add_names(const nlohmann::json& record, const char* key, ResultNames& names) {
  if (!record.contains(key)) return;
  for (const auto& [index, value] : record[key].items())
    names.insert(value.is_string() ? value.get<std::string>() : index);
}

bool begins_with_text(const fs::path& file, const char* text) {
  if (std::error_code ignored; !fs::is_regular_file(file, ignored)) return false;
  std::string head(512, '\0');
  std::ifstream(file).read(head.data(), static_cast<std::streamsize>(head.size()));
  return head.find(text) != std::string::npos;
}

// A summary lists its files from release 0.3 on. Before that, its other keys tell.
ResultNames recorded_files(const fs::path& folder, Writer writer) {
  const nlohmann::json summary = read_record(folder / "summary.json");
  const auto is_of = [&](const char* key) {
    return summary.contains("format_version") && summary.contains(key);
  };
  ResultNames names;
  if (writer == Writer::kRun) {
    const nlohmann::json batch = read_record(folder / "batch.json");
    add_names(batch, "files", names);
    add_names(batch, "kept", names);
    if (!is_of("layout")) return names;
    add_names(summary, "files", names);
    if (summary.contains("files")) return names;
    names.insert({"trajectory.kitti", "trajectory.tum", "trajectory_body.tum", "frames.csv", "config.yaml",
                  "report.html", "summary.json"});
    if (summary.contains("ate_m")) names.insert("ground_truth.tum");
    if (summary.contains("map"))
      names.insert({"trajectory_map.kitti", "trajectory_map.tum", "map.db", "map.ply"});
  } else if (writer == Writer::kMarkers && is_of("markers")) {
    add_names(summary, "files", names);
    if (summary.contains("files")) return names;
    names = {"trajectory.kitti", "trajectory.tum", "frames.csv",  "corners.csv",
             "map.json",         "report.html",    "summary.json"};
  } else if (writer == Writer::kCalibrate && is_of("right_from_left")) {
    names = {"camchain.yaml", "left.yaml", "right.yaml", "opencv.yml", "rectified.png", "summary.json"};
  } else if (writer == Writer::kBatchOverview) {
    if (begins_with_text(folder / "summary.csv", "name,input,status,reason,")) names.insert("summary.csv");
    if (begins_with_text(folder / "index.html", "<title>truetrack batch</title>")) names.insert("index.html");
  }
  return names;
}

}  // namespace

ResultNames own_files(const fs::path& folder, Writer writer) {
  ResultNames present;
  for (const std::string& name : recorded_files(folder, writer)) {
    if (std::error_code ignored; fs::exists(folder / name, ignored)) present.insert(name);
  }
  return present;
}

void claim_files(const fs::path& folder, Writer writer, const ResultNames& names,
                 const std::vector<fs::path>& inputs) {
  constexpr const char* kFix = "Move it, or give another folder for the results";
  for (const std::string& name : names) {
    const fs::path file = folder / name;
    // An empty file, as a power cut leaves them, has nothing to lose.
    std::error_code error;
    if (!fs::is_regular_file(file, error) || fs::is_empty(file, error)) continue;
    for (const fs::path& input : inputs) {
      if (fs::equivalent(file, input, error))
        throw InputError(file, "the results would replace it, and the input is never changed", kFix);
    }
    if (recorded_files(folder, writer).count(name) == 0)
      throw InputError(file, "this is no earlier result of this command, and would be overwritten", kFix);
  }
}

}  // namespace truetrack::pipeline
