#include "server/storage/receipt.h"
#include "server/storage/sql_store.h"

namespace hushtally {
namespace {

// So that no transaction holds reports up for long.
constexpr int64_t kRowsSweptAtOnce = 16'384;
constexpr int64_t kParcelsSweptAtOnce = 256;
constexpr size_t kReceiptsInARow = 1'024;

// These two give how many rows they removed.
absl::StatusOr<int64_t> WriteReceipts(Sql& sql, int64_t serial) {
  std::string last_key(1, '\0');
  HT_RETURN_IF_ERROR(
      sql.Query("SELECT last_key FROM receipts WHERE batch = ? ORDER BY last_key DESC LIMIT 1",
                {serial}, [&](const Sql::Row& row) {
                  last_key = row.Blob(0);
                  return absl::OkStatus();
                }));
  struct Receipts {
    std::string last_key;
    std::string prints;
  };
  std::vector<Receipts> rows;
  HT_RETURN_IF_ERROR(sql.Query(
      "SELECT key, hash FROM reports WHERE batch = ? AND key > ? ORDER BY key LIMIT ?",
      {serial, last_key, kRowsSweptAtOnce}, [&](const Sql::Row& row) {
        if (rows.empty() || rows.back().prints.size() == kReceiptsInARow * kReceiptBytes) {
          rows.emplace_back();
        }
        rows.back().last_key = row.Blob(0);
        rows.back().prints += ReceiptOf(row.Blob(0), row.Blob(1));
        return absl::OkStatus();
      }));
  if (rows.empty()) return 0;
  for (const Receipts& row : rows) {
    HT_RETURN_IF_ERROR(
        sql.Query("INSERT INTO receipts VALUES (?, ?, ?)", {serial, row.last_key, row.prints}));
  }
  return sql.Change("DELETE FROM reports WHERE batch = ? AND key > ? AND key <= ?",
                    {serial, last_key, rows.back().last_key});
}

absl::StatusOr<int64_t> DeleteWorkings(Sql& sql, int64_t serial) {
  int64_t removed = 0;
  const auto remove = [&](const char* statement, Sql::Values values) -> absl::Status {
    HT_ASSIGN_OR_RETURN(const int64_t rows, sql.Change(statement, values));
    removed += rows;
    return absl::OkStatus();
  };
  // Checks go first, so that none is finished with only some of its parcels.
  for (const char* statement :
       {"DELETE FROM checks WHERE batch = ?", "DELETE FROM openings WHERE batch = ?",
        "DELETE FROM sum_shards WHERE batch = ?"}) {
    HT_RETURN_IF_ERROR(remove(statement, {serial}));
  }
  std::vector<int64_t> parcels;
  HT_RETURN_IF_ERROR(sql.Query("SELECT id FROM parcels WHERE batch = ? LIMIT ?",
                               {serial, kParcelsSweptAtOnce}, [&](const Sql::Row& row) {
                                 parcels.push_back(row.Integer(0));
                                 return absl::OkStatus();
                               }));
  for (const int64_t parcel : parcels) {
    HT_RETURN_IF_ERROR(remove("DELETE FROM vectors WHERE parcel = ?", {parcel}));
    HT_RETURN_IF_ERROR(remove("DELETE FROM parcels WHERE id = ?", {parcel}));
  }
  HT_RETURN_IF_ERROR(
      remove("DELETE FROM spent_tokens WHERE batch = ?1 AND hash <= (SELECT hash FROM "
             "(SELECT hash FROM spent_tokens WHERE batch = ?1 ORDER BY hash LIMIT ?2) AS first "
             "ORDER BY hash DESC LIMIT 1)",
             {serial, kRowsSweptAtOnce}));
  return removed;
}

absl::Status SweepBatch(Sql& sql, int64_t serial) {
  HT_ASSIGN_OR_RETURN(const int64_t ours,
                      sql.Integer("SELECT 1 FROM batches WHERE serial = ? AND swept = 0 "
                                  "FOR UPDATE SKIP LOCKED",
                                  {serial}));
  if (ours == 0) return absl::OkStatus();
  HT_ASSIGN_OR_RETURN(const int64_t workings, DeleteWorkings(sql, serial));
  HT_ASSIGN_OR_RETURN(const int64_t reports, WriteReceipts(sql, serial));
  if (workings + reports >= kParcelsSweptAtOnce) return absl::OkStatus();
  // A check may have been made of those last parcels meanwhile.
  HT_RETURN_IF_ERROR(DeleteWorkings(sql, serial).status());
  // PostgreSQL has a process of its own for that.
  if (!sql.is_postgres()) HT_RETURN_IF_ERROR(sql.Execute("PRAGMA incremental_vacuum"));
  return sql.Query("UPDATE batches SET swept = 1 WHERE serial = ?", {serial});
}

}  // namespace

absl::StatusOr<bool> SqlStore::Sweep(Date now) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  HT_ASSIGN_OR_RETURN(const int64_t ended,
                      sql->Integer("SELECT min(serial) FROM batches WHERE swept = 0 AND stage >= ?",
                                   {static_cast<int64_t>(BatchStage::kPublished)}));
  if (ended != 0) {
    HT_RETURN_IF_ERROR(sql->Transaction([&] { return SweepBatch(*sql, ended); }));
    return true;
  }
  HT_ASSIGN_OR_RETURN(
      const int64_t expired,
      sql->Integer("SELECT serial FROM batches "
                   "WHERE retired = 1 AND swept = 1 AND expires <= ? ORDER BY expires LIMIT 1",
                   {MillisecondsOf(now)}));
  if (expired == 0) return false;
  HT_RETURN_IF_ERROR(sql->Transaction([&] {
    HT_RETURN_IF_ERROR(sql->Query("DELETE FROM batches WHERE serial = ?", {expired}));
    return sql->Query("DELETE FROM receipts WHERE batch = ?", {expired});
  }));
  return true;
}

}  // namespace hushtally
