add_library(truetrack_batch STATIC
  batch.cpp
  chunk_file.cpp
  chunk_inputs.cpp
  chunk_run.cpp
  cursor.cpp
  fingerprint.cpp
  inputs.cpp
  job.cpp
  join.cpp
  listing.cpp
  local.cpp
  lock.cpp
  names.cpp
  overview.cpp
  record.cpp
  store.cpp
  worker.cpp)
target_link_libraries(truetrack_batch PUBLIC truetrack_map_results truetrack_schedule PRIVATE nlohmann_json::nlohmann_json)
