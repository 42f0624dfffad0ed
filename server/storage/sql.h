#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <variant>

#include "common/base/status.h"

namespace hushtally {

// One connection to SQLite or PostgreSQL, for one thread at a time. Statements are in the SQL that
// both speak, with ? or ?1 for values, and may end in a FOR UPDATE that only PostgreSQL needs.
//
// An error begins with name(). It is Aborted if another transaction got in the way, and Unavailable
// if the database cannot be reached.
class Sql {
 public:
  // An integer or a blob. An empty blob is stored as NULL, and NULL is read as an empty blob or 0.
  using Value = std::variant<int64_t, std::string_view>;
  using Values = std::initializer_list<Value>;

  class Row {
   public:
    virtual ~Row() = default;
    virtual int64_t Integer(int column) const = 0;
    // Valid until the next row.
    virtual std::string_view Blob(int column) const = 0;
  };
  using RowReader = std::function<absl::Status(const Row&)>;

  // Appends each row's first column to `bytes`.
  static RowReader Into(std::string& bytes);

  virtual ~Sql() = default;

  // For messages. It holds no password.
  virtual const std::string& name() const = 0;
  virtual bool is_postgres() const = 0;
  // Whether it is of no more use.
  virtual bool broken() const { return false; }

  // Runs statements that take no values.
  virtual absl::Status Execute(const std::string& sql) = 0;
  // Runs one statement. `read` must not use the connection.
  absl::Status Query(const char* sql, Values values, const RowReader& read = nullptr) {
    return Run(sql, values, read).status();
  }
  // These two give the number of rows that it changed.
  virtual absl::StatusOr<int64_t> Run(const char* sql, Values values, const RowReader& read) = 0;
  absl::StatusOr<int64_t> Change(const char* sql, Values values) {
    return Run(sql, values, nullptr);
  }
  // The first column of the last row, or 0 if there is none.
  absl::StatusOr<int64_t> Integer(const char* sql, Values values = {});

  // All that `work` writes is on the disk when this succeeds. After an error none of it is, or if
  // the connection was lost, perhaps all of it.
  absl::Status Transaction(const std::function<absl::Status()>& work);
};

// Makes the file if it is missing. With an empty path, the database is in memory.
absl::StatusOr<std::unique_ptr<Sql>> OpenSqlite(const std::filesystem::path& path);
absl::StatusOr<std::unique_ptr<Sql>> ConnectToPostgres(const std::string& url);

}  // namespace hushtally
