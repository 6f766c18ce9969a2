#include "pipeline/commands/batch/worker.h"

#include <future>
#include <map>

#include "pipeline/commands/batch/chunk_file.h"
#include "pipeline/commands/batch/chunk_run.h"
#include "pipeline/commands/batch/store.h"

namespace truetrack::pipeline::batch {

std::vector<std::string> Worker::run_chunk(const Job& job, const Plan& plan, std::size_t chunk) {
  if (read_chunk_facts(work_folder(job, plan.fingerprint), chunk)) return {};
  ChunkInputs inputs(job, plan, nullptr);
  const auto ending = std::make_shared<std::promise<void>>();
  std::future<void> ended = ending->get_future();
  scheduler_.add({chunk_task(job, plan, inputs, chunk, [ending](const std::exception_ptr& fault) {
    fault ? ending->set_exception(fault) : ending->set_value();
  })});
  ended.get();
  return scheduler_.take_warnings();
}

Worker& worker_for(const Options& options, int threads) {
  static std::mutex mutex;
  // Never destroyed: at the process's end its tasks may still be running.
  static auto& workers = *new std::map<std::string, Worker>();
  const std::string key = format_config({options, {}, {}});
  const std::lock_guard lock(mutex);
  if (const auto found = workers.find(key); found != workers.end()) return found->second;
  return workers.try_emplace(key, choose_backend(options), threads).first->second;
}

}  // namespace truetrack::pipeline::batch
