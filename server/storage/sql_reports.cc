#include <algorithm>
#include <map>

#include "common/base/limits.h"
#include "server/storage/receipt.h"
#include "server/storage/sql_store.h"

namespace hushtally {
namespace {

// A parcel always fits in a check.
constexpr size_t kMostInAParcel = 128;
constexpr size_t kParcelBytes = size_t{2} << 20;
// For a batch that closes meanwhile, or two replicas that wait for each other.
constexpr int kMostTries = 4;

// One statement serves a whole group: ?2 has ?3 records end to end, and `i` numbers them.
#define HT_EACH "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < ?3) "

// Stores one group of a batch's reports, within a transaction.
class Intake {
 public:
  Intake(Sql& sql, std::span<const ReceivedReport* const> reports)
      : sql_(sql), reports_(reports), admissions_(reports.size(), Admission::kUnknownBatch) {}

  absl::StatusOr<std::vector<Admission>> Run(uint64_t max_waiting) && {
    HT_RETURN_IF_ERROR(FindRoom(max_waiting));
    if (serial_ == 0) return std::move(admissions_);
    HT_RETURN_IF_ERROR(ClaimKeys());
    HT_RETURN_IF_ERROR(SpendTokens());
    HT_RETURN_IF_ERROR(RecogniseOthers());
    HT_RETURN_IF_ERROR(StoreVectors());
    return std::move(admissions_);
  }

 private:
  // Sets every admission to why a new report would not be stored.
  absl::Status FindRoom(uint64_t max_waiting) {
    return sql_.Query(
        "SELECT serial, stage, stored, (SELECT CAST(sum(stored - accepted - rejected) AS BIGINT) "
        "FROM batches WHERE retired = 0 AND stage < ?) FROM batches WHERE id = ?",
        {static_cast<int64_t>(BatchStage::kPublished), ToString(reports_.front()->batch_id)},
        [&](const Sql::Row& row) {
          serial_ = row.Integer(0);
          const auto stage = static_cast<BatchStage>(row.Integer(1));
          const bool takes = stage == BatchStage::kOffered || stage == BatchStage::kLate;
          const uint64_t seats = kMaxReports - static_cast<uint64_t>(row.Integer(2));
          const uint64_t shelves =
              max_waiting - std::min(static_cast<uint64_t>(row.Integer(3)), max_waiting);
          room_ = takes ? std::min(seats, shelves) : 0;
          std::ranges::fill(admissions_, !takes       ? Admission::kTooLate
                                         : seats == 0 ? Admission::kBatchFull
                                                      : Admission::kTryLater);
          return absl::OkStatus();
        });
  }

  // Replicas insert in the order of the keys, so that they seldom wait for each other.
  absl::Status ClaimKeys() {
    std::map<std::string, size_t, std::less<>> wanted;
    for (size_t i = 0; i < reports_.size() && wanted.size() < room_; ++i) {
      if (!reports_[i]->cells.empty()) wanted.emplace(ToString(reports_[i]->key), i);
    }
    if (wanted.empty()) return absl::OkStatus();
    std::string records;
    for (const auto& [key, i] : wanted) records.append(key).append(ToString(reports_[i]->hash));
    return sql_.Query(HT_EACH
                      "INSERT INTO reports SELECT ?1, substr(?2, 64 * i + 1, 32), "
                      "substr(?2, 64 * i + 33, 32), 0 FROM n WHERE true "
                      "ON CONFLICT DO NOTHING RETURNING key",
                      {serial_, records, std::ssize(wanted)}, [&](const Sql::Row& row) {
                        admissions_[wanted.find(row.Blob(0))->second] = Admission::kStored;
                        return absl::OkStatus();
                      });
  }

  absl::Status SpendTokens() {
    std::map<std::string, size_t, std::less<>> wanted;
    for (size_t i = 0; i < reports_.size(); ++i) {
      const std::optional<Digest>& token = reports_[i]->token_hash;
      if (admissions_[i] != Admission::kStored || !token) continue;
      admissions_[i] = Admission::kTokenSpent;
      wanted.emplace(ToString(*token), i);
    }
    if (wanted.empty()) return absl::OkStatus();
    std::string hashes;
    for (const auto& [hash, i] : wanted) hashes += hash;
    HT_RETURN_IF_ERROR(
        sql_.Query(HT_EACH "INSERT INTO spent_tokens SELECT ?1, substr(?2, 32 * i + 1, 32) "
                           "FROM n WHERE true ON CONFLICT DO NOTHING RETURNING hash",
                   {serial_, hashes, std::ssize(wanted)}, [&](const Sql::Row& row) {
                     admissions_[wanted.find(row.Blob(0))->second] = Admission::kStored;
                     return absl::OkStatus();
                   }));
    for (size_t i = 0; i < reports_.size(); ++i) {
      if (admissions_[i] != Admission::kTokenSpent) continue;
      HT_RETURN_IF_ERROR(sql_.Query("DELETE FROM reports WHERE batch = ? AND key = ?",
                                    {serial_, ToString(reports_[i]->key)}));
    }
    return absl::OkStatus();
  }

  // Of those that are not stored now, finds the ones whose keys the batch has.
  absl::Status RecogniseOthers() {
    std::vector<size_t> others;
    std::string keys;
    for (size_t i = 0; i < reports_.size(); ++i) {
      if (admissions_[i] == Admission::kStored || admissions_[i] == Admission::kTokenSpent)
        continue;
      others.push_back(i);
      keys += ToString(reports_[i]->key);
    }
    if (others.empty()) return absl::OkStatus();
    std::vector<size_t> unknown;
    HT_RETURN_IF_ERROR(sql_.Query(HT_EACH
                                  "SELECT i, (SELECT hash FROM reports WHERE batch = ?1 AND "
                                  "key = substr(?2, 32 * i + 1, 32)) FROM n",
                                  {serial_, keys, std::ssize(others)}, [&](const Sql::Row& row) {
                                    const size_t i = others[static_cast<size_t>(row.Integer(0))];
                                    if (row.Blob(1).empty()) {
                                      unknown.push_back(i);
                                    } else {
                                      admissions_[i] = row.Blob(1) == ToString(reports_[i]->hash)
                                                           ? Admission::kRepeated
                                                           : Admission::kKeyTaken;
                                    }
                                    return absl::OkStatus();
                                  }));
    // A row gives way to its receipt in one step, so in this order one of the two is found.
    for (const size_t i : unknown) {
      if (admissions_[i] == Admission::kTooLate) HT_RETURN_IF_ERROR(FindReceipt(i));
    }
    return absl::OkStatus();
  }

  absl::Status FindReceipt(size_t i) {
    const std::string key = ToString(reports_[i]->key);
    const std::string own = ReceiptOf(key, ToString(reports_[i]->hash));
    std::string prints;
    HT_RETURN_IF_ERROR(sql_.Query(
        "SELECT prints FROM receipts WHERE batch = ? AND last_key >= ? ORDER BY last_key LIMIT 1",
        {serial_, key}, Sql::Into(prints)));
    for (size_t at = 0; at < prints.size(); at += kReceiptBytes) {
      if (prints.compare(at, kReceiptPartBytes, own, 0, kReceiptPartBytes) != 0) continue;
      const bool same = prints.compare(at, kReceiptBytes, own) == 0;
      admissions_[i] = same ? Admission::kRepeated : Admission::kKeyTaken;
      if (same) break;
    }
    return absl::OkStatus();
  }

  absl::Status StoreVectors() {
    std::vector<const ReceivedReport*> stored;
    for (size_t i = 0; i < reports_.size(); ++i) {
      if (admissions_[i] == Admission::kStored) stored.push_back(reports_[i]);
    }
    if (stored.empty()) return absl::OkStatus();
    const size_t most =
        std::clamp<size_t>(kParcelBytes / stored[0]->cells.size(), 1, kMostInAParcel);
    for (size_t first = 0; first < stored.size(); first += most) {
      HT_RETURN_IF_ERROR(
          StoreParcel(std::span(stored).subspan(first, std::min(most, stored.size() - first))));
    }
    // Closing writes this row too, so the two exclude each other. It comes last, as replicas take
    // turns from here to the commit.
    HT_ASSIGN_OR_RETURN(
        const int64_t open,
        sql_.Change("UPDATE batches SET stored = stored + ?1 "
                    "WHERE serial = ?2 AND stage <= ?3 AND stored + ?1 <= ?4",
                    {std::ssize(stored), serial_, static_cast<int64_t>(BatchStage::kLate),
                     int64_t{kMaxReports}}));
    return open == 1 ? absl::OkStatus() : Aborted("the batch has closed meanwhile");
  }

  absl::Status StoreParcel(std::span<const ReceivedReport* const> reports) {
    std::string keys;
    std::string body;
    body.reserve(reports.size() * (64 + reports[0]->proof.size() + reports[0]->cells.size()));
    for (const ReceivedReport* report : reports) {
      keys += ToString(report->key);
      absl::StrAppend(&body, ToString(report->seed), ToString(report->cells_hash), report->proof,
                      report->cells);
    }
    HT_ASSIGN_OR_RETURN(const int64_t parcel,
                        sql_.Integer("INSERT INTO parcels (batch, ticket, proof_bytes, keys) "
                                     "VALUES (?, 0, ?, ?) RETURNING id",
                                     {serial_, std::ssize(reports[0]->proof), keys}));
    return sql_.Query("INSERT INTO vectors VALUES (?, ?)", {parcel, body});
  }

  Sql& sql_;
  const std::span<const ReceivedReport* const> reports_;
  std::vector<Admission> admissions_;
  int64_t serial_ = 0;
  uint64_t room_ = 0;
};

#undef HT_EACH

}  // namespace

absl::StatusOr<std::vector<Admission>> SqlStore::AddReports(
    std::span<const ReceivedReport* const> reports, uint64_t max_waiting) {
  std::vector<Admission> admissions;
  const auto store = [&](Sql& sql) -> absl::Status {
    HT_ASSIGN_OR_RETURN(admissions, Intake(sql, reports).Run(max_waiting));
    return absl::OkStatus();
  };
  absl::Status status = Transaction(store);
  for (int tries = 1; absl::IsAborted(status) && tries < kMostTries; ++tries) {
    status = Transaction(store);
  }
  HT_RETURN_IF_ERROR(status);
  return admissions;
}

absl::StatusOr<bool> SqlStore::HasSpent(const BatchId& batch_id, const Digest& token_hash) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  HT_ASSIGN_OR_RETURN(const int64_t found,
                      sql->Integer("SELECT 1 FROM spent_tokens WHERE hash = ? AND "
                                   "batch = (SELECT serial FROM batches WHERE id = ?)",
                                   {ToString(token_hash), ToString(batch_id)}));
  return found != 0;
}

absl::StatusOr<std::string> SqlStore::AcceptedKeys(int64_t serial, std::string_view after,
                                                   uint32_t limit) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  constexpr std::string_view kBelowAll("\0", 1);
  std::string keys;
  HT_RETURN_IF_ERROR(sql->Query(
      "SELECT key FROM reports WHERE batch = ? AND key > ? AND rejected = 0 ORDER BY key LIMIT ?",
      {serial, after.empty() ? kBelowAll : after, int64_t{limit}}, Sql::Into(keys)));
  return keys;
}

}  // namespace hushtally
