#include "pipeline/commands/batch/batch.h"

#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "pipeline/commands/batch/cursor.h"
#include "pipeline/commands/batch/join.h"
#include "pipeline/commands/batch/local.h"
#include "pipeline/commands/batch/worker.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/text/document.h"
#include "python/bindings/bindings.h"
#include "python/bindings/callbacks.h"

namespace truetrack::python {
namespace {

namespace batch = pipeline::batch;

/// A job as it travels to a worker, with its settings as the text of config.yaml.
using PackedJob =
    std::tuple<std::filesystem::path, std::filesystem::path, std::string, nb::bytes, std::size_t>;

PackedJob pack(const batch::Job& job) {
  return {job.output, job.input, job.name, nb::bytes(pipeline::format_config(job.settings).c_str()),
          job.chunk_frames};
}

/// Runs one step of a job without the GIL. Python takes only a message that is UTF-8.
template <class Step>
auto run_step(const PackedJob& packed, Step step) {
  const auto& [output, input, name, config, chunk_frames] = packed;
  SettingTexts texts = pipeline::parse_document("config.yaml", config.c_str()).fields();
  texts.erase("format_version");
  const batch::Job job{output, input, name, to_settings(texts), chunk_frames};
  const nb::gil_scoped_release release;
  try {
    return step(job);
  } catch (const pipeline::UsageError& error) {
    throw pipeline::UsageError(batch::clean_text(error.what()));
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(batch::clean_text(error.what()));
  }
}

void run_on_cluster(const nb::object& cluster, const std::vector<batch::Job>& jobs,
                    const batch::Watcher& watcher) {
  if (jobs.empty()) return;
  nb::list packed;
  for (const batch::Job& job : jobs) packed.append(pack(job));
  const auto on_ending = [&](std::size_t job, bool kept, nb::handle reason) {
    using Kind = batch::Ending::Kind;
    if (!reason.is_none()) return watcher.on_ending({job, Kind::kFailed, text_of(reason)});
    watcher.on_ending({job, kept ? Kind::kKept : Kind::kDone, ""});
  };
  cluster.attr("run")(
      packed, nb::arg("chunked") = jobs.front().chunk_frames > 0,
      nb::arg("use_gpus") = jobs.front().settings.odometry.backend != Backend::kCpu,
      nb::arg("should_stop") = nb::cpp_function([&] { return watcher.should_stop(); }),
      nb::arg("on_ending") = nb::cpp_function(on_ending, nb::arg(), nb::arg(), nb::arg().none()));
}

/// `scheduler` is an address or a client.
batch::Executor dask_executor(const nb::object& scheduler) {
  if (nb::module_::import_("importlib.util").attr("find_spec")("distributed").is_none())
    throw pipeline::UsageError("a cluster needs Dask. Run `pip install distributed`.");
  const Shared cluster = share(nb::module_::import_("truetrack._cluster").attr("Cluster")(scheduler));
  return [cluster](const std::vector<batch::Job>& jobs, const batch::Watcher& watcher) {
    in_python([&] { run_on_cluster(*cluster, jobs, watcher); });
  };
}

nb::dict to_row(const batch::OverviewRow& row) {
  const batch::JobStatus& status = row.status;
  nb::dict cells;
  cells["name"] = row.named.name;
  cells["input"] = row.named.input;
  cells["status"] = batch::name_of(status.state);
  cells["reason"] = batch::clean_text(status.reason);
  const auto figure = [&](const char* column, const auto& value) {
    cells[column] = status.state == batch::JobStatus::State::kDone ? nb::cast(value) : nb::none();
  };
  batch::for_each_figure(status, figure);
  figure("truetrack_version", status.truetrack_version);
  return cells;
}

nb::tuple run_inputs(const std::vector<std::filesystem::path>& inputs, const std::filesystem::path& output,
                     const std::optional<std::filesystem::path>& config, int threads,
                     std::size_t chunk_frames, const std::string& shard, const nb::object& cluster,
                     const SettingTexts& texts) {
  const batch::Request request{
      {inputs.begin(), inputs.end()},
      output,
      to_settings(texts, config ? pipeline::read_config(*config) : pipeline::Settings()),
      chunk_frames,
      batch::parse_shard(shard)};
  const batch::Executor executor =
      cluster.is_none() ? batch::local_executor(request.settings.odometry, threads) : dask_executor(cluster);
  Interrupt interrupt;
  batch::Control control;
  control.should_stop = [&] { return interrupt.poll(); };
  std::vector<std::string> warnings;
  control.warn = [&warnings](const std::string& text) { warnings.push_back(batch::clean_text(text)); };
  batch::Outcome outcome;
  {
    const nb::gil_scoped_release release;
    outcome = batch::run_batch(request, executor, control);
  }
  interrupt.raise_if_any();
  nb::list rows;
  for (const batch::OverviewRow& row : outcome.rows) rows.append(to_row(row));
  return nb::make_tuple(rows, warnings);
}

}  // namespace

void bind_batch(nb::module_& module) {
  batch::set_cluster_connector(
      [](const std::string& address) { return in_python([&] { return dask_executor(nb::cast(address)); }); });
  module.def("batch", run_inputs, nb::arg("inputs"), nb::arg("output"), nb::arg("config").none(),
             nb::arg("threads"), nb::arg("chunk_frames"), nb::arg("shard"), nb::arg("cluster").none(),
             nb::arg("options"));
  module.def("plan_job", [](const PackedJob& packed) {
    return run_step(packed, [](const batch::Job& job) {
      std::unique_ptr<batch::Cursor> unused;
      const batch::Plan plan = batch::plan_job(job, unused);
      return std::tuple(plan.fingerprint, plan.chunks, plan.missing);
    });
  });
  module.def("run_chunk", [](const PackedJob& packed, const std::string& fingerprint, std::size_t chunks,
                             std::size_t chunk, int threads) {
    return run_step(packed, [&](const batch::Job& job) {
      std::vector<std::string> warnings =
          batch::worker_for(job.settings.odometry, threads).run_chunk(job, {fingerprint, chunks, {}}, chunk);
      for (std::string& warning : warnings) warning = batch::clean_text(warning);
      return warnings;
    });
  });
  module.def("join_chunks", [](const PackedJob& packed, const std::string& fingerprint, std::size_t chunks) {
    run_step(packed, [&](const batch::Job& job) { batch::join_chunks(job, {fingerprint, chunks, {}}); });
  });
}

}  // namespace truetrack::python
