#include "pipeline/io/maps/database.h"

#include <sqlite3.h>

#include <stdexcept>

#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {

Database::Database() { open(":memory:", SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE); }

Database::Database(const std::filesystem::path& file, int most_value_bytes) : file_(file) {
  open(std::filesystem::absolute(file), SQLITE_OPEN_READONLY);  // So that no name is taken for a URI.
  for (const int option :
       {SQLITE_DBCONFIG_ENABLE_VIEW, SQLITE_DBCONFIG_ENABLE_TRIGGER, SQLITE_DBCONFIG_TRUSTED_SCHEMA})
    check(sqlite3_db_config(connection_.get(), option, 0, nullptr));
  check(sqlite3_drop_modules(connection_.get(), nullptr));
  sqlite3_limit(connection_.get(), SQLITE_LIMIT_LENGTH, most_value_bytes);
}

void Database::open(const std::string& name, int flags) {
  sqlite3* connection = nullptr;
  const int status = sqlite3_open_v2(name.c_str(), &connection, flags, nullptr);
  connection_.reset(connection, sqlite3_close);
  check(status);
}

void Database::fail(const std::string& cause) const {
  if (file_.empty()) throw std::runtime_error("SQLite: " + cause + ".");
  throw InputError(file_, "it is damaged (" + cause + ")", "Restore it from a copy, or make it anew");
}

void Database::check(int status) const {
  if (status != SQLITE_OK) fail(sqlite3_errmsg(connection_.get()));
}

void Database::run(const std::string& sql, const Row& values, const std::function<void(const Row&)>& on_row) {
  sqlite3_stmt* statement = nullptr;
  check(sqlite3_prepare_v2(connection_.get(), sql.c_str(), -1, &statement, nullptr));
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owner(statement, sqlite3_finalize);
  int index = 0;
  for (const Value& value : values) {
    const auto* blob = std::get_if<std::string_view>(&value);
    // A null pointer would bind NULL instead of an empty blob.
    check(blob == nullptr ? sqlite3_bind_int64(statement, ++index, std::get<std::int64_t>(value))
                          : sqlite3_bind_blob64(statement, ++index, blob->empty() ? "" : blob->data(),
                                                blob->size(), SQLITE_STATIC));
  }
  Row row(sqlite3_column_count(statement));
  for (int status = sqlite3_step(statement); status != SQLITE_DONE; status = sqlite3_step(statement)) {
    if (status != SQLITE_ROW) check(status);
    for (int column = 0; column < static_cast<int>(row.size()); ++column) {
      if (sqlite3_column_type(statement, column) == SQLITE_INTEGER) {
        row[column] = std::int64_t{sqlite3_column_int64(statement, column)};
      } else {
        const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, column));
        row[column] = std::string_view(bytes, sqlite3_column_bytes(statement, column));
      }
    }
    if (on_row) on_row(row);
  }
}

std::string Database::serialize() const {
  sqlite3_int64 size = 0;
  const std::unique_ptr<unsigned char, void (*)(void*)> bytes(
      sqlite3_serialize(connection_.get(), "main", &size, 0), sqlite3_free);
  if (!bytes) fail("there is no memory for the file's bytes");
  return {reinterpret_cast<const char*>(bytes.get()), static_cast<std::size_t>(size)};
}

}  // namespace truetrack::pipeline
