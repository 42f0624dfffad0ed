#include <algorithm>

#include "common/collection/elements.h"
#include "server/storage/sql_store.h"

namespace hushtally {
namespace {

// How far one holder may run ahead of another, or of the replicas.
constexpr size_t kMostOpenChecks = 16;

absl::StatusOr<std::string> LockKeysOf(Sql& sql, CheckId check) {
  std::string keys;
  HT_RETURN_IF_ERROR(sql.Query("SELECT keys FROM checks WHERE batch = ? AND ticket = ? FOR UPDATE",
                               {check.serial, check.ticket}, Sql::Into(keys)));
  return keys;
}

// Gives its keys, which are none if no parcel is free.
absl::StatusOr<std::string> MakeCheck(Sql& sql, CheckId check, int64_t most_reports) {
  std::vector<int64_t> parcels;
  std::string keys;
  bool full = false;
  const auto most_bytes = static_cast<size_t>(most_reports) * sizeof(PublicKey);
  // Lengths come first, as most of these may be left for later.
  size_t bytes = 0;
  HT_RETURN_IF_ERROR(sql.Query(
      "SELECT id, length(keys) FROM parcels WHERE batch = ? AND ticket = 0 ORDER BY id LIMIT ?",
      {check.serial, most_reports}, [&](const Sql::Row& row) {
        bytes += static_cast<size_t>(row.Integer(1));
        full |= !parcels.empty() && bytes > most_bytes;
        if (!full) parcels.push_back(row.Integer(0));
        return absl::OkStatus();
      }));
  if (parcels.empty()) return keys;
  HT_ASSIGN_OR_RETURN(
      const int64_t taken,
      sql.Change("UPDATE parcels SET ticket = ? WHERE batch = ? AND ticket = 0 AND id <= ?",
                 {check.ticket, check.serial, parcels.back()}));
  if (taken != std::ssize(parcels)) return Aborted("another replica has changed the parcels");
  HT_RETURN_IF_ERROR(
      sql.Query("SELECT keys FROM parcels WHERE batch = ? AND ticket = ? ORDER BY id",
                {check.serial, check.ticket}, Sql::Into(keys)));
  if (parcels.size() > 1 && keys.size() > most_bytes) {
    return Aborted("another replica has changed the parcels");
  }
  HT_RETURN_IF_ERROR(
      sql.Query("INSERT INTO checks VALUES (?, ?, ?)", {check.serial, check.ticket, keys}));
  return keys;
}

// Visits the reports of a row of keys, the size of a proof and a body.
template <typename Visit>
absl::Status ForEachInParcel(const Sql::Row& row, const Visit& visit) {
  constexpr size_t kHead = sizeof(ReportSeed) + sizeof(Digest);
  const std::string_view keys = row.Blob(0);
  const auto proof_bytes = static_cast<size_t>(row.Integer(1));
  const std::string_view body = row.Blob(2);
  const size_t count = keys.size() / sizeof(PublicKey);
  if (count == 0 || body.size() / count < kHead + proof_bytes) {
    return absl::DataLossError("a parcel of reports in the store is damaged");
  }
  for (size_t i = 0, each = body.size() / count; i < count; ++i) {
    const std::string_view own = body.substr(i * each, each);
    HT_RETURN_IF_ERROR(visit(WaitingReport{
        ToArray<PublicKey>(keys.substr(i * sizeof(PublicKey), sizeof(PublicKey)))
            .value_or(PublicKey{}),
        ToArray<ReportSeed>(own.substr(0, sizeof(ReportSeed))).value_or(ReportSeed{}),
        ToArray<Digest>(own.substr(sizeof(ReportSeed), sizeof(Digest))).value_or(Digest{}),
        own.substr(kHead + proof_bytes), own.substr(kHead, proof_bytes)}));
  }
  return absl::OkStatus();
}

// Reads a shard that no other transaction has. If all are taken, the ticket names a new one.
absl::StatusOr<int64_t> LockShard(Sql& sql, CheckId check, std::span<Element> sum) {
  std::ranges::fill(sum, 0);
  int64_t shard = check.ticket;
  HT_RETURN_IF_ERROR(sql.Query(
      "SELECT shard, cells FROM sum_shards WHERE batch = ? LIMIT 1 FOR UPDATE SKIP LOCKED",
      {check.serial}, [&](const Sql::Row& row) {
        shard = row.Integer(0);
        return UnpackElements(row.Blob(1), "a batch's stored sum", sum);
      }));
  return shard;
}

absl::Status RecordVerdicts(Sql& sql, CheckId check, int64_t accepted,
                            const std::vector<PublicKey>& rejected) {
  for (const PublicKey& key : rejected) {
    HT_RETURN_IF_ERROR(sql.Query("UPDATE reports SET rejected = 1 WHERE batch = ? AND key = ?",
                                 {check.serial, ToString(key)}));
  }
  // Given the first form, PostgreSQL may choose to walk all vectors.
  const char* const vectors =
      !sql.is_postgres() ? "DELETE FROM vectors WHERE parcel IN "
                           "(SELECT id FROM parcels WHERE batch = ? AND ticket = ?)"
                         : "DELETE FROM vectors WHERE parcel = "
                           "ANY(ARRAY(SELECT id FROM parcels WHERE batch = ? AND ticket = ?))";
  for (const char* statement : {vectors, "DELETE FROM parcels WHERE batch = ? AND ticket = ?",
                                "DELETE FROM openings WHERE batch = ? AND ticket = ?",
                                "DELETE FROM checks WHERE batch = ? AND ticket = ?"}) {
    HT_RETURN_IF_ERROR(sql.Query(statement, {check.serial, check.ticket}));
  }
  return sql.Query(
      "UPDATE batches SET accepted = accepted + ?, rejected = rejected + ? WHERE serial = ?",
      {accepted, std::ssize(rejected), check.serial});
}

}  // namespace

absl::StatusOr<std::optional<PendingCheck>> SqlStore::NextCheck(const CheckWish& wish) {
  std::optional<PendingCheck> next;
  const absl::Status status = Transaction([&](Sql& sql) -> absl::Status {
    size_t open = 0;
    std::vector<int64_t> lacking;
    HT_RETURN_IF_ERROR(
        sql.Query("SELECT ticket, (SELECT count(*) FROM openings WHERE batch = ?1 AND "
                  "ticket = checks.ticket AND position = ?2) FROM checks WHERE batch = ?1",
                  {wish.fresh.serial, wish.position}, [&](const Sql::Row& row) {
                    ++open;
                    if (row.Integer(1) == 0 && !wish.answered.contains(row.Integer(0))) {
                      lacking.push_back(row.Integer(0));
                    }
                    return absl::OkStatus();
                  }));
    std::string keys;
    for (const int64_t ticket : lacking) {
      HT_RETURN_IF_ERROR(
          sql.Query("SELECT keys FROM checks WHERE batch = ? AND ticket = ? FOR UPDATE SKIP LOCKED",
                    {wish.fresh.serial, ticket}, Sql::Into(keys)));
      if (keys.empty()) continue;
      next = {ticket, std::move(keys)};
      return absl::OkStatus();
    }
    if (open >= kMostOpenChecks) return absl::OkStatus();
    HT_ASSIGN_OR_RETURN(keys, MakeCheck(sql, wish.fresh, wish.most_reports));
    if (!keys.empty()) next = {wish.fresh.ticket, std::move(keys)};
    return absl::OkStatus();
  });
  if (absl::IsAborted(status)) return std::nullopt;
  HT_RETURN_IF_ERROR(status);
  return next;
}

absl::StatusOr<OpeningsTaken> SqlStore::AddOpenings(CheckId check, int64_t position, size_t holders,
                                                    size_t reports, std::string_view shares) {
  OpeningsTaken taken;
  HT_RETURN_IF_ERROR(Transaction([&](Sql& sql) -> absl::Status {
    // Under the lock, exactly one holder's are the last.
    HT_ASSIGN_OR_RETURN(const std::string keys, LockKeysOf(sql, check));
    if (keys.empty()) return absl::OkStatus();
    taken.wrong_number = keys.size() != reports * sizeof(PublicKey);
    if (taken.wrong_number) return absl::OkStatus();
    const Sql::Values others = {check.serial, check.ticket, position};
    HT_ASSIGN_OR_RETURN(
        const int64_t kept,
        sql.Integer(
            "SELECT count(*) FROM openings WHERE batch = ? AND ticket = ? AND position <> ?",
            others));
    if (static_cast<size_t>(kept) + 1 < holders) {
      return sql.Query("INSERT INTO openings VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
                       {check.serial, check.ticket, position, shares});
    }
    taken.all.resize(holders);
    return sql.Query(
        "SELECT position, shares FROM openings WHERE batch = ? AND ticket = ? AND position <> ?",
        others, [&](const Sql::Row& row) {
          taken.all[static_cast<size_t>(row.Integer(0)) % holders] = row.Blob(1);
          return absl::OkStatus();
        });
  }));
  return taken;
}

absl::Status SqlStore::FinishCheck(
    CheckId check, std::span<Element> sum,
    const std::function<absl::StatusOr<bool>(const WaitingReport&)>& passes) {
  return Transaction([&](Sql& sql) -> absl::Status {
    HT_ASSIGN_OR_RETURN(const std::string keys, LockKeysOf(sql, check));
    if (keys.empty()) return absl::OkStatus();
    HT_ASSIGN_OR_RETURN(const int64_t shard, LockShard(sql, check, sum));
    absl::Status changed =
        absl::DataLossError("the waiting reports changed while they were being checked");
    std::string_view rest = keys;
    int64_t accepted = 0;
    std::vector<PublicKey> rejected;
    const auto visit = [&](const WaitingReport& report) -> absl::Status {
      if (!rest.starts_with(ToString(report.key))) return changed;
      rest.remove_prefix(sizeof(PublicKey));
      HT_ASSIGN_OR_RETURN(const bool passed, passes(report));
      if (!passed) rejected.push_back(report.key);
      accepted += passed ? 1 : 0;
      return absl::OkStatus();
    };
    HT_RETURN_IF_ERROR(sql.Query(
        "SELECT keys, proof_bytes, (SELECT body FROM vectors WHERE parcel = id) FROM parcels "
        "WHERE batch = ? AND ticket = ? ORDER BY id",
        {check.serial, check.ticket},
        [&](const Sql::Row& row) { return ForEachInParcel(row, visit); }));
    if (!rest.empty()) return changed;
    HT_RETURN_IF_ERROR(
        sql.Query("INSERT INTO sum_shards VALUES (?, ?, ?) "
                  "ON CONFLICT (batch, shard) DO UPDATE SET cells = excluded.cells",
                  {check.serial, shard, PackElements(sum)}));
    return RecordVerdicts(sql, check, accepted, rejected);
  });
}

absl::Status SqlStore::LoadSum(int64_t serial, std::span<Element> sum) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  std::ranges::fill(sum, 0);
  std::vector<Element> shard(sum.size());
  return sql->Query(
      "SELECT cells FROM sum_shards WHERE batch = ?", {serial}, [&](const Sql::Row& row) {
        HT_RETURN_IF_ERROR(UnpackElements(row.Blob(0), "a batch's stored sum", shard));
        AddElements(sum, shard);
        return absl::OkStatus();
      });
}

}  // namespace hushtally
