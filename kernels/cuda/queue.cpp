#include "kernels/cuda/queue.h"

#include <algorithm>
#include <iterator>

namespace truetrack::kernels::cuda {
namespace {

template <class Job>
DeviceSequence& sequence_of(const Job& job) {
  return static_cast<DeviceSequence&>(*job.sequence);
}

// Upper bounds of what one job takes in the arena.
constexpr std::size_t kTrackBytes = Arena::bytes_for<TrackTask>(1);
constexpr std::size_t load_bytes(int slots) { return Arena::bytes_for<Track>(slots); }
constexpr std::size_t motion_bytes(int slots) {
  return Arena::bytes_for<MotionTask>(1) + Arena::bytes_for<Problem>(1) + Arena::bytes_for<Solution>(1) +
         Arena::bytes_for<Track>(slots);
}
constexpr std::size_t describe_bytes(int slots) {
  return Arena::bytes_for<DescribeTask>(1) + Arena::bytes_for<Feature>(slots);
}

std::size_t arena_bytes(const Launch& launch) {
  std::size_t bytes = launch.tracking.size() * kTrackBytes;
  for (const LoadJob& job : launch.loading) bytes += load_bytes(sequence_of(job).slots());
  for (const MotionJob& job : launch.solving) bytes += motion_bytes(sequence_of(job).slots());
  for (const DescribeJob& job : launch.describing) bytes += describe_bytes(sequence_of(job).slots());
  return bytes;
}

}  // namespace

DeviceQueue::DeviceQueue(const Device& device, MemoryPool& pool, const std::atomic<Blocks>& blocks)
    : ordinal_(device.ordinal), pool_(pool), blocks_(blocks), bias_(device, &pool) {}

DeviceQueue::~DeviceQueue() {
  if (!is_busy_) return;
  const DeviceScope scope(ordinal_, std::nothrow);
  check_release(cudaStreamSynchronize(stream_.get()));
}

void DeviceQueue::reserve_for(const Sequence& sequence) {
  const DeviceScope scope(ordinal_);
  const auto& own = static_cast<const DeviceSequence&>(sequence);
  const int slots = own.slots();
  arena_.reset(std::max(kTrackBytes + load_bytes(slots) + motion_bytes(slots), 2 * describe_bytes(slots)),
               pool_);
  MotionSettings settings;
  settings.bias = own.bias();
  Problem problem = own.problem(settings);
  bias_.provide_for({&problem, 1});
  routes_.reserve(1);
}

void DeviceQueue::submit(const Launch& launch) {
  stopwatch_ = {};
  const DeviceCall call(ordinal_, "truetrack submit");
  routes_.clear();
  for (const TrackJob& job : launch.tracking) routes_.push_back(sequence_of(job).front_end().route(job));
  lay_out(launch);

  cudaStream_t stream = stream_.get();
  queue_or_drain(stream, [&] {
    arena_.upload(upload_bytes_, stream);
    if (!launch.tracking.empty()) queue_tracking(launch);
    submit_ms_ = stopwatch_.milliseconds();
    if (!launch.solving.empty()) queue_solving(launch.solving.size());
    if (!launch.describing.empty()) {
      const Tasks<DescribeTask> tasks = arena_.tasks(arrays_.describing, launch.describing.size(), stream);
      find_feature_corners(tasks);
      describe_features(tasks);
    }
    arena_.download_from(arrays_.solutions, stream);
  });
  is_busy_ = true;
}

void DeviceQueue::lay_out(const Launch& launch) {
  for (const LoadJob& job : launch.loading) sequence_of(job).resize(static_cast<int>(job.tracks->size()));
  arena_.reset(arena_bytes(launch), pool_);
  const std::size_t solved = launch.solving.size();
  arrays_ = {arena_.take<TrackTask>(launch.tracking.size()), arena_.take<MotionTask>(solved),
             arena_.take<Problem>(solved), arena_.take<DescribeTask>(launch.describing.size()), nullptr};
  for (const LoadJob& job : launch.loading) {
    Track* const tracks = arena_.take<Track>(job.tracks->size());
    std::copy(job.tracks->begin(), job.tracks->end(), tracks);
    sequence_of(job).load_from(arena_.on_device(tracks));
  }
  upload_bytes_ = arena_.used();

  arrays_.solutions = arena_.take<Solution>(solved);
  for (std::size_t i = 0; i < launch.tracking.size(); ++i)
    arrays_.tracking[i] = sequence_of(launch.tracking[i]).track_task(launch.tracking[i], routes_[i]);
  for (std::size_t i = 0; i < solved; ++i) {
    const MotionJob& job = launch.solving[i];
    MotionTask& task = arrays_.solving[i] = sequence_of(job).motion_task(job.settings);
    task.reported = arena_.on_device(arena_.take<Track>(task.slots));
    arrays_.problems[i] = sequence_of(job).problem(job.settings);
    arrays_.problems[i].solution = arena_.on_device(arrays_.solutions + i);
  }
  if (solved > 0) bias_.provide_for({arrays_.problems, static_cast<int>(solved)});
  DescribeTask* task = arrays_.describing;
  for (const DescribeJob& job : launch.describing) {
    *task = sequence_of(job).front_end().describe_task(job);
    task->features = arena_.on_device(arena_.take<Feature>(task->grid.cells()));
    ++task;
  }
}

void DeviceQueue::queue_tracking(const Launch& launch) {
  const Tasks<TrackTask> tasks = arena_.tasks(arrays_.tracking, launch.tracking.size(), stream_.get());
  // These kernels read the previous frame, so they overlap with the staging and upload of a caller's images.
  if (tasks.most([](const TrackTask& task) { return task.advance; }) > 0) {
    keep_tracks(tasks);
    find_corners(tasks);
    start_tracks(tasks);
  }
  ImageSize largest;
  bool is_uploading = false;
  for (std::size_t i = 0; i < routes_.size(); ++i) {
    if (launch.tracking[i].again) continue;
    FrontEnd& front_end = sequence_of(launch.tracking[i]).front_end();
    largest = {std::max(largest.width, front_end.largest().width),
               std::max(largest.height, front_end.largest().height)};
    for (const int camera : {kLeft, kRight}) {
      is_uploading = is_uploading || routes_[i][camera].uploaded;
      if (is_uploading && !upload_stream_) upload_stream_ = make_stream();
      front_end.input(camera).deliver(routes_[i][camera], upload_stream_.get());
    }
  }
  if (is_uploading) {
    record(uploaded_, upload_stream_.get());
    follow(uploaded_, stream_.get());
  }
  if (largest.width > 0) build_pyramids(tasks, largest);
  continue_tracks(tasks);
}

void DeviceQueue::queue_solving(std::size_t count) {
  const Tasks<MotionTask> tasks = arena_.tasks(arrays_.solving, count, stream_.get());
  const Tasks<Problem> problems = arena_.tasks(arrays_.problems, count, stream_.get());
  gather_points(tasks, problems.device);
  score_hypotheses(tasks, problems.device);
  choose_hypothesis(tasks, problems.device);
  solve_problems(problems, blocks_);
  report_tracks(tasks, problems.device);
  record(bias_start_, stream_.get());
  bias_.estimate(problems, blocks_);
  record(bias_end_, stream_.get());
}

StageTimes DeviceQueue::collect(const Launch& launch) {
  const DeviceCall call(ordinal_, "truetrack collect");
  is_busy_ = false;
  // A single frame is waited for by spinning, which is prompt. Several leave the core to other threads.
  if (launch.solving.size() <= 1) {
    finish(stream_.get());
  } else {
    record(done_, stream_.get());
    check(cudaEventSynchronize(done_.get()), "finish its work");
  }

  for (std::size_t i = 0; i < launch.solving.size(); ++i) {
    const Solution& solution = arrays_.solutions[i];
    const Track* const tracks = arena_.on_host(arrays_.solving[i].reported);
    Motion& motion = *launch.solving[i].result;
    motion.adjustment = solution.adjustment;
    motion.bias = solution.bias;
    motion.texture = solution.texture;
    motion.screening = solution.screening;
    motion.tracks.assign(tracks, tracks + solution.points);
  }
  const DescribeTask* task = arrays_.describing;
  for (const DescribeJob& job : launch.describing) {
    const Feature* const features = arena_.on_host(task->features);
    job.result->clear();
    std::copy_if(features, features + task++->grid.cells(), std::back_inserter(*job.result),
                 [](const Feature& feature) { return feature.cameras > 0; });
  }

  float bias_ms = 0;
  if (!launch.solving.empty())
    check(cudaEventElapsedTime(&bias_ms, bias_start_.get(), bias_end_.get()), "time the bias");
  return {submit_ms_, std::max(stopwatch_.milliseconds() - submit_ms_ - bias_ms, 0.0), bias_ms};
}

}  // namespace truetrack::kernels::cuda
