#include "kernels/cpu/front_end.h"

#include <algorithm>
#include <utility>

#include "kernels/cpu/klt.h"

namespace truetrack::kernels::cpu {

FrontEnd::FrontEnd(const SequenceSetup& setup)
    : cameras_{setup.lenses, {}}, keys_(setup.max_tracks), kept_(setup.max_tracks) {
  for (int view = 0; view < kViews; ++view) pyramids_.emplace_back(setup.sizes[view % 2]);
  for (const int camera : {kLeft, kRight}) {
    const ImageSize& size = setup.sizes[camera];
    fillers_.emplace_back(size, setup.max_tracks);
    current_.pyramids[camera] = pyramids_[camera].view();
    reference_.pyramids[camera] = pyramids_[2 + camera].view();
    if (setup.masks[camera] != nullptr) {
      masks_[camera].assign(setup.masks[camera],
                            setup.masks[camera] + std::ptrdiff_t{size.width} * size.height);
      cameras_.masks[camera] = {masks_[camera].data(), size.width, size.height, size.width};
    }
  }
  fillers_.emplace_back(feature_size(current_.pyramids[kLeft]), setup.max_tracks);
}

void FrontEnd::track(const TrackJob& job, std::vector<Track>& tracks) {
  if (job.advance) {
    std::swap(reference_, current_);
    std::rotate(pyramids_.begin(), pyramids_.begin() + 2, pyramids_.end());
    const Occupancy occupancy = keep_tracks(tracks, job.records);
    start_tracks(job.prediction.reference_rig, occupancy, tracks);
    next_id_ += static_cast<std::int64_t>(tracks.size());
  }
  if (!job.again) take_images(job.images);
  continue_tracks(cameras_, reference_, current_, job.prediction, job.rig_jumped, tracks);
}

void FrontEnd::take_images(const Array<ImageView, 2>& images) {
  Screen::Images given{};
  for (const int camera : {kLeft, kRight}) {
    if (images[camera].data != nullptr) {
      pyramids_[camera].build(images[camera]);
      given[camera] = pyramids_[camera].view().levels[0];
    }
    current_.pyramids[camera] = pyramids_[camera].view();
  }
  Screen::Sums sums{};
  for (int sample = 0; sample < Screen::kSamples; ++sample) screen_.add(given, sample, sums);
  for (int sample = 0; sample < Screen::kSamples; ++sample) screen_.add_contrast(sample, sums, sums);
  current_.screening = screen_.judge(given, sums);
  for (const int camera : {kLeft, kRight})
    current_.texture[camera] =
        current_.screening.passes(camera) ? count_texture(current_.pyramids[camera]) : 0;
}

Occupancy FrontEnd::keep_tracks(std::vector<Track>& tracks, RecordUpdate records) {
  const int lead = reference_.lead();
  std::fill(keys_.begin(), keys_.end(), 0);
  for (int slot = 0; slot < static_cast<int>(tracks.size()); ++slot) {
    const int cell = claimed_cell(tracks[slot], fillers_[lead].grid(), lead, records);
    if (cell >= 0) keys_[cell] = std::max(keys_[cell], claim_key(tracks[slot], slot));
  }
  const int slots = static_cast<int>(tracks.size());
  const Occupancy occupancy{
      static_cast<int>(std::count_if(keys_.begin(), keys_.end(), is_inliers_claim)), slots,
      static_cast<int>(std::count_if(tracks.begin(), tracks.end(),
                                     [](const Track& track) { return track.in_reference(); }))};
  for (int cell = 0; cell < slots; ++cell)
    kept_[cell] = next_in_slot(tracks.data(), cell, keys_[cell], records, occupancy);
  tracks.swap(kept_);
  return occupancy;
}

void FrontEnd::start_tracks(const Rigid<float>& rig, const Occupancy& occupancy, std::vector<Track>& tracks) {
  const int lead = reference_.lead();
  if (!reference_.usable(lead)) return;
  const Grid& grid = fillers_[lead].grid();
  const std::vector<std::uint32_t>& corners =
      fillers_[lead].fill(reference_.pyramids[lead].levels[0], kCornerMargin,
                          occupancy.corner_threshold(reference_.pyramids[lead]), cameras_.masks[lead], 0,
                          [&](int cell) { return wants_corner(tracks[cell]); });
  for (int cell = 0; cell < grid.cells(); ++cell) {
    if (corners[cell] == 0) continue;
    tracks[cell] = Track::found_at(next_id_ + cell, lead, corner_position(grid, cell, corners[cell]));
  }
  cpu::start_tracks(cameras_, reference_, rig, tracks);
}

void FrontEnd::describe(const DescribeJob& job) {
  job.result->clear();
  const StereoImages& images = job.reference ? reference_ : current_;
  if (!images.usable(kLeft)) return;
  const Pyramid& left = images.pyramids[kLeft];
  const int level = feature_level(left);
  GridFiller& filler = fillers_.back();
  const std::vector<std::uint32_t>& corners =
      filler.fill(left.levels[level], kCornerMargin, left.threshold, cameras_.masks[kLeft], level,
                  [](int /*cell*/) { return true; });
  for (int cell = 0; cell < filler.grid().cells(); ++cell) {
    if (corners[cell] == 0) continue;
    job.result->push_back(cpu::make_feature(cameras_, images, job.right_from_left,
                                            corner_position(filler.grid(), cell, corners[cell])));
  }
}

}  // namespace truetrack::kernels::cpu
