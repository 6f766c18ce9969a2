#include "host/odometry/track_joiner.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

namespace truetrack::host {

TrackJoiner::TrackJoiner(int capacity) {
  for (std::vector<Sighting>* sightings : {&checked_, &current_, &reference_}) sightings->reserve(capacity);
  tracks_.reserve(capacity);
}

void TrackJoiner::check(const TrackFrame& frame) {
  const auto refuse = [&frame](const Sighting& sighting, const char* cause) {
    throw std::invalid_argument("track " + std::to_string(sighting.track_id) + " in the frame at " +
                                std::to_string(frame.timestamp_ns) + " ns " + cause);
  };
  checked_ = frame.sightings;
  std::sort(checked_.begin(), checked_.end(),
            [](const Sighting& a, const Sighting& b) { return a.track_id < b.track_id; });
  for (std::size_t i = 0; i < checked_.size(); ++i) {
    if (i > 0 && checked_[i].track_id == checked_[i - 1].track_id) refuse(checked_[i], "occurs twice");
    for (const auto& pixel : {checked_[i].left, checked_[i].right}) {
      if (pixel && !(std::isfinite((*pixel)[0]) && std::isfinite((*pixel)[1])))
        refuse(checked_[i], "has a pixel that is not finite");
    }
  }
}

const std::vector<kernels::Track>& TrackJoiner::join(bool advance, const std::vector<kernels::Track>& solved,
                                                     kernels::RecordUpdate records) {
  if (advance) reference_.swap(current_);
  current_.swap(checked_);
  const auto see = [](kernels::Track& track, int left_view, const Sighting& sighting) {
    if (sighting.left) track.see(left_view, {(*sighting.left)[0], (*sighting.left)[1]});
    if (sighting.right) track.see(left_view + 1, {(*sighting.right)[0], (*sighting.right)[1]});
  };
  tracks_.clear();
  auto earlier = reference_.begin();
  auto judged = solved.begin();
  for (const Sighting& sighting : current_) {
    while (earlier != reference_.end() && earlier->track_id < sighting.track_id) ++earlier;
    if (earlier == reference_.end() || earlier->track_id != sighting.track_id) continue;
    kernels::Track& track = tracks_.emplace_back();
    track.id = sighting.track_id;
    see(track, kernels::kReferenceLeft, *earlier);
    see(track, kernels::kCurrentLeft, sighting);
    while (judged != solved.end() && judged->id < track.id) ++judged;
    if (judged != solved.end() && judged->id == track.id)
      track.record = static_cast<std::int8_t>(judged->next_record(records));
  }
  return tracks_;
}

}  // namespace truetrack::host
