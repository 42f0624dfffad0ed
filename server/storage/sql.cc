#include "server/storage/sql.h"

namespace hushtally {

Sql::RowReader Sql::Into(std::string& bytes) {
  return [&bytes](const Row& row) {
    bytes += row.Blob(0);
    return absl::OkStatus();
  };
}

absl::StatusOr<int64_t> Sql::Integer(const char* sql, Values values) {
  int64_t integer = 0;
  HT_RETURN_IF_ERROR(Query(sql, values, [&](const Row& row) {
    integer = row.Integer(0);
    return absl::OkStatus();
  }));
  return integer;
}

absl::Status Sql::Transaction(const std::function<absl::Status()>& work) {
  HT_RETURN_IF_ERROR(Execute(is_postgres() ? "BEGIN" : "BEGIN IMMEDIATE"));
  absl::Status status = work();
  if (status.ok()) status = Execute("COMMIT");
  // After some errors the database has rolled back already, and says so.
  if (!status.ok()) Execute("ROLLBACK").IgnoreError();
  return status;
}

}  // namespace hushtally
