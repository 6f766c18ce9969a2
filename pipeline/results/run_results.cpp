#include "pipeline/results/run_results.h"

#include <fmt/core.h>

namespace truetrack::pipeline {

void RunResults::on_estimate(const Frame& frame, const Estimate& estimate) {
  const Result& result = estimate.result;
  files_.add(frame, estimate);
  const std::optional<Se3> compared = compared_ ? compared_(frame) : std::nullopt;
  if (frame.truth) {
    const Se3 truth = host::to_se3(*frame.truth);
    evaluation_.add(host::to_se3(result.world_from_camera), truth);
    if (compared) compared_evaluation_.add(*compared, truth);
  }
  report_.add(frame, estimate, compared);
  summary_.add(result, frame.decode_ms);
  summary_.imu = estimate.state.imu;
  summary_.dropped_frames += frame.dropped_before;
  if (result.status == Status::kLost) ++summary_.loss_reasons[host::loss_reason(estimate.notes)];
  if (!log_.add(estimate.notes)) return;
  for (const std::vector<Finding> findings = log_.findings(); announced_ < findings.size(); ++announced_) {
    const Finding& finding = findings[announced_];
    warn_(fmt::format("{}: [{}] From frame {}: {}", summary_.input.string(), finding.code,
                      finding.first_frame, finding.message));
  }
}

void RunResults::add_map(MapResults map) {
  files_.add(map.files);
  summary_.map = std::move(map.summary);
  if (summary_.map->doubt.empty()) return;
  summary_.add_warning(summary_.map->doubt);
  warn_(summary_.map->doubt);
}

void RunResults::commit(const std::string& config, double wall_s, const std::optional<Pictures>& pictures) {
  for (Finding& finding : log_.findings()) summary_.findings.push_back(std::move(finding));
  summary_.accuracy = evaluation_.accuracy();
  if (summary_.comparison) summary_.comparison->accuracy = compared_evaluation_.accuracy();
  summary_.folder = files_.destination(summary_.stopped_by.empty());
  summary_.files = files_.names(summary_.folder);
  summary_.wall_s = wall_s;
  files_.commit(summary_.folder, config,
                pictures ? report_.html(summary_, *pictures) : report_.html(summary_), format_json(summary_));
}

std::string missing_image_warning(const std::string& fault, std::size_t frame) {
  return fault + " Frame " + std::to_string(frame) + " goes on without it.";
}

}  // namespace truetrack::pipeline
