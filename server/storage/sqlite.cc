#include <sqlite3.h>

#include <map>

#include "absl/cleanup/cleanup.h"
#include "server/storage/sql.h"

namespace hushtally {
namespace {

// Long enough to wait out another process that enrols a million clients.
constexpr int kBusyTimeoutMs = 60'000;

int Bind(sqlite3_stmt* statement, int position, const Sql::Value& value) {
  if (const auto* integer = std::get_if<int64_t>(&value)) {
    return sqlite3_bind_int64(statement, position, *integer);
  }
  const auto blob = std::get<std::string_view>(value);
  if (blob.empty()) return sqlite3_bind_null(statement, position);
  return sqlite3_bind_blob64(statement, position, blob.data(), blob.size(), SQLITE_STATIC);
}

class SqliteRow final : public Sql::Row {
 public:
  explicit SqliteRow(sqlite3_stmt* statement) : statement_(statement) {}

  int64_t Integer(int column) const override { return sqlite3_column_int64(statement_, column); }
  std::string_view Blob(int column) const override {
    const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_, column));
    return {data, static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
  }

 private:
  sqlite3_stmt* statement_;
};

class Sqlite final : public Sql {
 public:
  absl::Status Open(const std::filesystem::path& path) {
    name_ = path;
    sqlite3* connection = nullptr;
    // Behind "./", a relative name that starts with "file:" is not taken for a URI.
    const int code = sqlite3_open(path.empty() ? ":memory:" : ("." / path).c_str(), &connection);
    connection_.reset(connection);
    if (code != SQLITE_OK) return LastError();
    sqlite3_busy_timeout(connection, kBusyTimeoutMs);
    // A rollback journal, unlike a write-ahead log, leaves the file readable on a full or read-only
    // disk. With no spilling, a long transaction shuts readers out only while it commits. To zero
    // the pages of deleted rows would write each report three times.
    return Execute(
        "PRAGMA synchronous = EXTRA; PRAGMA cache_spill = OFF; PRAGMA foreign_keys = ON; "
        "PRAGMA secure_delete = FAST; PRAGMA temp_store = MEMORY; PRAGMA cache_size = -32768");
  }

  const std::string& name() const override { return name_; }
  bool is_postgres() const override { return false; }

  absl::Status Execute(const std::string& sql) override {
    const int code = sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr);
    return code == SQLITE_OK ? absl::OkStatus() : LastError();
  }

 private:
  using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

  absl::StatusOr<int64_t> Run(const char* sql, Values values, const RowReader& read) override {
    HT_ASSIGN_OR_RETURN(sqlite3_stmt* const statement, Prepare(sql));
    const absl::Cleanup reset = [statement] {
      sqlite3_reset(statement);
      sqlite3_clear_bindings(statement);
    };
    int position = 0;
    for (const Value& value : values) {
      if (Bind(statement, ++position, value) != SQLITE_OK) return LastError();
    }
    for (int code = sqlite3_step(statement); code != SQLITE_DONE; code = sqlite3_step(statement)) {
      if (code != SQLITE_ROW) return LastError();
      if (read) HT_RETURN_IF_ERROR(read(SqliteRow(statement)));
    }
    return sqlite3_changes(connection_.get());
  }

  absl::StatusOr<sqlite3_stmt*> Prepare(std::string_view sql) {
    if (const auto found = statements_.find(sql); found != statements_.end()) {
      return found->second.get();
    }
    // A transaction here locks the whole file.
    const std::string unlocked(sql.substr(0, sql.find(" FOR UPDATE")));
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v2(connection_.get(), unlocked.c_str(), -1, &statement, nullptr) !=
        SQLITE_OK) {
      return LastError();
    }
    statements_.emplace(sql, Statement(statement, sqlite3_finalize));
    return statement;
  }

  absl::Status LastError() const {
    sqlite3* connection = connection_.get();
    std::string message = absl::StrCat(name_, ": ", sqlite3_errmsg(connection));
    const int code = sqlite3_errcode(connection);
    if (code == SQLITE_NOTADB || code == SQLITE_CORRUPT) return Invalid(message);
    if (const int cause = sqlite3_system_errno(connection);
        cause != 0 && (code == SQLITE_IOERR || code == SQLITE_CANTOPEN)) {
      absl::StrAppend(&message, " (", std::generic_category().message(cause), ")");
    }
    return absl::FailedPreconditionError(message);
  }

  std::string name_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_{nullptr, sqlite3_close_v2};
  // By their text. They go before the connection does.
  std::map<std::string, Statement, std::less<>> statements_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Sql>> OpenSqlite(const std::filesystem::path& path) {
  auto sqlite = std::make_unique<Sqlite>();
  HT_RETURN_IF_ERROR(sqlite->Open(path));
  return sqlite;
}

}  // namespace hushtally
