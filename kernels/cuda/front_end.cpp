#include "kernels/cuda/front_end.h"

#include <algorithm>
#include <utility>

namespace truetrack::kernels::cuda {

FrontEnd::FrontEnd(const Device& device, const SequenceSetup& setup, MemoryPool& pool, cudaStream_t stream)
    : inputs_{{{device, setup.sizes[kLeft], setup.staged, pool},
               {device, setup.sizes[kRight], setup.staged, pool}}} {
  task_.cameras.lenses = setup.lenses;
  task_.slots = setup.max_tracks;
  task_.keys = keys_.reserve(std::size_t{2} * setup.max_tracks, &pool);
  task_.screen = screen_.reserve(1, &pool);
  spare_tracks_.reserve(pitch_for(setup.max_tracks), &pool);
  frames_.reserve(2, &pool);
  const auto pixels_of = [&setup](int camera) {
    return static_cast<std::size_t>(setup.sizes[camera].width) * setup.sizes[camera].height;
  };
  for (const int camera : {kLeft, kRight}) {
    const ImageSize& size = setup.sizes[camera];
    largest_ = {std::max(largest_.width, size.width), std::max(largest_.height, size.height)};
    task_.grids[camera] = Grid::covering(size, setup.max_tracks);
    const PyramidLayout layout{size};
    for (const int frame : {0, 1})
      first_frames_[frame].pyramids[camera] =
          layout.in(pyramids_[2 * frame + camera].reserve(layout.bytes(), &pool));
    if (setup.masks[camera] != nullptr)
      task_.cameras.masks[camera] = {masks_[camera].reserve(pixels_of(camera), &pool), size.width,
                                     size.height, size.width};
  }

  // Only now, so that a lack of memory leaves no copy on its way into what is dropped.
  for (const int camera : {kLeft, kRight}) {
    if (setup.masks[camera] != nullptr)
      copy_async(masks_[camera].data(), setup.masks[camera], pixels_of(camera), cudaMemcpyHostToDevice,
                 stream);
  }
  copy_async(frames_.data(), first_frames_.values, 2, cudaMemcpyHostToDevice, stream);
  clear_async(screen_, stream);
}

FrontEnd::Routes FrontEnd::route(const TrackJob& job) const {
  Routes routes{};
  for (const int camera : {kLeft, kRight}) {
    const ImageView& image = job.images[camera];
    if (!job.again)
      routes[camera] =
          job.staged ? ImageInput::Route{image, {image.data, image.pitch}} : inputs_[camera].route(image);
  }
  return routes;
}

TrackTask FrontEnd::next_task(const TrackJob& job, const Routes& routes, DeviceBuffer<Track>& tracks) {
  TrackTask task = task_;
  if (job.advance) {
    current_ = 1 - current_;
    std::swap(tracks, spare_tracks_);
    task_.first_id += task_.slots;
  }
  task.sources = {{routes[kLeft].source, routes[kRight].source}};
  task.reference = frames_.data() + (1 - current_);
  task.current = frames_.data() + current_;
  task.prediction = job.prediction;
  task.rig_jumped = job.rig_jumped;
  task.advance = job.advance;
  task.again = job.again;
  task.records = job.records;
  task.earlier_tracks = spare_tracks_.data();
  task.tracks = tracks.data();
  return task;
}

DescribeTask FrontEnd::describe_task(const DescribeJob& job) const {
  return {task_.cameras,
          frames_.data() + (job.reference ? 1 - current_ : current_),
          Grid::covering(feature_size(first_frames_[0].pyramids[kLeft]), task_.slots),
          job.right_from_left,
          task_.keys + (job.reference ? task_.slots : 0),
          nullptr};
}

}  // namespace truetrack::kernels::cuda
