#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

struct sqlite3;

namespace truetrack::pipeline {

/// An SQLite database of integers and blobs. A fault in a file throws InputError, and one in memory
/// std::runtime_error.
class Database {
 public:
  using Value = std::variant<std::int64_t, std::string_view>;
  using Row = std::vector<Value>;

  /// An empty one in memory.
  Database();
  /// Read only. Its views and triggers are not run, and no value may have more than `most_value_bytes`.
  Database(const std::filesystem::path& file, int most_value_bytes);

  /// Runs one statement with values for its `?`, and gives each row of its result, whose blobs last for
  /// that call.
  void run(const std::string& sql, const Row& values = {},
           const std::function<void(const Row&)>& on_row = nullptr);

  /// The bytes of its file.
  [[nodiscard]] std::string serialize() const;

  [[noreturn]] void fail(const std::string& cause) const;

 private:
  void open(const std::string& name, int flags);
  void check(int status) const;

  std::filesystem::path file_;
  std::shared_ptr<sqlite3> connection_;
};

}  // namespace truetrack::pipeline
