#include "server/storage/sql_store.h"

namespace hushtally {
namespace {

absl::Status Overtaken() { return Aborted("another replica has changed the collection"); }

StoredBatch BatchIn(const Sql::Row& row) {
  StoredBatch batch;
  batch.serial = row.Integer(0);
  batch.plan = row.Blob(1);
  batch.verify_key = VerifyKey::FromBytes(row.Blob(2)).value_or(VerifyKey());
  batch.stage = static_cast<BatchStage>(row.Integer(3));
  batch.due = Date(std::chrono::milliseconds(row.Integer(4)));
  batch.stored = static_cast<uint32_t>(row.Integer(5));
  batch.accepted = static_cast<uint32_t>(row.Integer(6));
  batch.rejected = static_cast<uint32_t>(row.Integer(7));
  batch.list_digest = row.Blob(8);
  batch.result = static_cast<uint64_t>(row.Integer(9));
  batch.cause = row.Blob(10);
  batch.told = row.Integer(11) != 0;
  batch.min_clients = static_cast<uint32_t>(row.Integer(12));
  batch.dictionary = row.Blob(13);
  return batch;
}

StoredBatch::HolderPart HolderPartIn(const Sql::Row& row) {
  return {std::string(row.Blob(0)),
          std::string(row.Blob(1)),
          row.Integer(2) != 0,
          {row.Integer(3), row.Integer(4) != 0, Date(std::chrono::milliseconds(row.Integer(5))),
           std::string(row.Blob(6))}};
}

absl::Status NameCollection(Sql& sql, const std::string& name) {
  HT_RETURN_IF_ERROR(sql.Query(
      "INSERT INTO collection (one, name, told) VALUES (1, ?, 0) ON CONFLICT DO NOTHING", {name}));
  std::string stored;
  HT_RETURN_IF_ERROR(sql.Query("SELECT name FROM collection FOR UPDATE", {}, Sql::Into(stored)));
  if (stored == name) return absl::OkStatus();
  // Until a batch has been offered, a slip in the name can be put right.
  HT_ASSIGN_OR_RETURN(const int64_t used,
                      sql.Integer("SELECT count(*) FROM batches WHERE stage NOT IN (?, ?)",
                                  {static_cast<int64_t>(BatchStage::kOpening),
                                   static_cast<int64_t>(BatchStage::kDiscarded)}));
  if (used > 0) {
    return Invalid(sql.name(), " has the collection ", stored, ": another `name` needs a ",
                   sql.is_postgres() ? "`database`" : "`state_dir`", " of its own");
  }
  return sql.Query("UPDATE collection SET name = ?, told = 0, first_loss = NULL", {name});
}

absl::Status ReadBatches(Sql& sql, std::vector<StoredBatch>& batches) {
  HT_RETURN_IF_ERROR(sql.Query(
      "SELECT serial, plan, verify_key, stage, due, stored, accepted, rejected, list_digest, "
      "result, cause, told, min_clients, dictionary FROM batches WHERE retired = 0 ORDER BY serial",
      {}, [&](const Sql::Row& row) {
        batches.push_back(BatchIn(row));
        return absl::OkStatus();
      }));
  for (StoredBatch& batch : batches) {
    HT_RETURN_IF_ERROR(
        sql.Query("SELECT signed_key, sum, key_gone, login, confirmed, not_before, resume_after "
                  "FROM batch_holders WHERE batch = ? ORDER BY position",
                  {batch.serial}, [&](const Sql::Row& row) {
                    batch.holders.push_back(HolderPartIn(row));
                    return absl::OkStatus();
                  }));
  }
  return absl::OkStatus();
}

absl::Status WriteBatch(Sql& sql, StoredBatch& batch) {
  HT_RETURN_IF_ERROR(sql.Query("DELETE FROM batch_holders WHERE batch = ?", {batch.serial}));
  int64_t position = 0;
  for (const auto& [signed_key, sum, key_gone, contact] : batch.holders) {
    HT_RETURN_IF_ERROR(
        sql.Query("INSERT INTO batch_holders VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                  {batch.serial, position++, signed_key, batch.ended() ? std::string_view() : sum,
                   int64_t{key_gone}, contact.login, int64_t{contact.confirmed},
                   MillisecondsOf(contact.not_before), contact.resume_after}));
  }
  if (batch.ended()) {
    HT_RETURN_IF_ERROR(
        sql.Query("UPDATE batches SET verify_key = NULL WHERE serial = ?", {batch.serial}));
  }
  // Reports are counted in this same row, so each is stored either before this or not at all.
  return sql.Query(
      "UPDATE batches SET stage = ?, due = ?, min_clients = ?, list_digest = ?, result = ?, "
      "cause = ? WHERE serial = ? RETURNING stored, accepted, rejected",
      {static_cast<int64_t>(batch.stage), MillisecondsOf(batch.due), int64_t{batch.min_clients},
       batch.list_digest, static_cast<int64_t>(batch.result), batch.cause, batch.serial},
      [&batch](const Sql::Row& row) {
        batch.stored = static_cast<uint32_t>(row.Integer(0));
        batch.accepted = static_cast<uint32_t>(row.Integer(1));
        batch.rejected = static_cast<uint32_t>(row.Integer(2));
        return absl::OkStatus();
      });
}

}  // namespace

absl::StatusOr<StreamKey> SqlStore::Join(const BatchPlan& model, const BatchTerms& terms,
                                         const Dictionary* dictionary, const StreamKey& fresh) {
  std::optional<StreamKey> key;
  HT_RETURN_IF_ERROR(Transaction([&](Sql& sql) {
    HT_RETURN_IF_ERROR(NameCollection(sql, model.name));
    HT_RETURN_IF_ERROR(KeepDictionary(sql, dictionary));
    return sql.Query(
        "UPDATE collection SET revision = revision + 1, model = ?, dictionary = ?, "
        "batch_time = ?, grace = ?, min_clients = ?, "
        "challenge_key = coalesce(challenge_key, ?) RETURNING challenge_key",
        {PlanToBytes(model), dictionary != nullptr ? ToString(dictionary->digest()) : "",
         terms.batch_time.count(), terms.grace.count(), int64_t{terms.min_clients},
         ToString(fresh.bytes())},
        [&key](const Sql::Row& row) {
          key = StreamKey::FromBytes(row.Blob(0));
          return absl::OkStatus();
        });
  }));
  if (!key) return absl::DataLossError("the store's key for logins is damaged");
  return *std::move(key);
}

absl::StatusOr<StoredCollection> SqlStore::LoadCollection() {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  StoredCollection collection;
  HT_RETURN_IF_ERROR(sql->Query(
      "SELECT revision, model, dictionary, told, first_loss, (SELECT max(result) FROM batches), "
      "batch_time, grace, min_clients FROM collection",
      {}, [&](const Sql::Row& row) {
        revision_ = row.Integer(0);
        collection.terms = {std::chrono::milliseconds(row.Integer(6)),
                            std::chrono::milliseconds(row.Integer(7)),
                            static_cast<uint32_t>(row.Integer(8))};
        collection.model = row.Blob(1);
        collection.dictionary = row.Blob(2);
        collection.told = static_cast<uint64_t>(row.Integer(3));
        collection.first_loss = row.Blob(4);
        collection.last_result = static_cast<uint64_t>(row.Integer(5));
        return absl::OkStatus();
      }));
  HT_RETURN_IF_ERROR(ReadBatches(*sql, collection.batches));
  // Or the parts might not belong together.
  HT_ASSIGN_OR_RETURN(const int64_t revision, sql->Integer("SELECT revision FROM collection"));
  if (revision != revision_) return Overtaken();
  return collection;
}

absl::StatusOr<std::map<int64_t, ReportCounts>> SqlStore::LoadCounts() {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  std::map<int64_t, ReportCounts> counts;
  HT_RETURN_IF_ERROR(
      sql->Query("SELECT revision, serial, stored, accepted, rejected "
                 "FROM collection LEFT JOIN batches ON retired = 0",
                 {}, [&](const Sql::Row& row) {
                   counts[row.Integer(1)] = {static_cast<uint64_t>(row.Integer(2)),
                                             static_cast<uint64_t>(row.Integer(3)),
                                             static_cast<uint64_t>(row.Integer(4))};
                   return row.Integer(0) == revision_ ? absl::OkStatus() : Overtaken();
                 }));
  return counts;
}

absl::Status SqlStore::Revise(const Work& work) {
  HT_RETURN_IF_ERROR(Transaction([&](Sql& sql) -> absl::Status {
    HT_ASSIGN_OR_RETURN(
        const int64_t ours,
        sql.Change("UPDATE collection SET revision = revision + 1 WHERE revision = ?",
                   {revision_}));
    return ours == 1 ? work(sql) : Overtaken();
  }));
  ++revision_;
  return absl::OkStatus();
}

absl::Status SqlStore::BeginSeries() {
  return Revise(
      [](Sql& sql) { return sql.Execute("UPDATE collection SET told = 0, first_loss = NULL"); });
}

absl::StatusOr<int64_t> SqlStore::AddBatch(const BatchPlan& plan, const VerifyKey& verify_key) {
  int64_t serial = 0;
  HT_RETURN_IF_ERROR(Revise([&](Sql& sql) -> absl::Status {
    HT_ASSIGN_OR_RETURN(
        serial, sql.Integer("INSERT INTO batches (id, plan, verify_key, dictionary, expires) "
                            "SELECT ?, ?, ?, dictionary, ? FROM collection RETURNING serial",
                            {ToString(plan.batch_id), PlanToBytes(plan),
                             ToString(verify_key.bytes()), MillisecondsOf(ExpiryOf(plan))}));
    return absl::OkStatus();
  }));
  return serial;
}

absl::Status SqlStore::SaveBatch(StoredBatch& batch) {
  return Revise([&](Sql& sql) { return WriteBatch(sql, batch); });
}

absl::Status SqlStore::PublishBatch(StoredBatch& batch, const Tally& tally) {
  return Revise([&](Sql& sql) -> absl::Status {
    HT_ASSIGN_OR_RETURN(batch.result, InsertRound(sql, tally));
    return WriteBatch(sql, batch);
  });
}

absl::Status SqlStore::MarkTold(int64_t serial) {
  return Revise([&](Sql& sql) {
    HT_RETURN_IF_ERROR(sql.Query("UPDATE batches SET told = 1 WHERE serial = ?", {serial}));
    return sql.Query(
        "UPDATE collection SET told = told + 1, first_loss = "
        "coalesce(first_loss, (SELECT cause FROM batches WHERE serial = ?))",
        {serial});
  });
}

absl::Status SqlStore::RetireBatch(int64_t serial) {
  return Revise([&](Sql& sql) {
    HT_RETURN_IF_ERROR(sql.Query("DELETE FROM batch_holders WHERE batch = ?", {serial}));
    return sql.Query("UPDATE batches SET retired = 1 WHERE serial = ?", {serial});
  });
}

absl::StatusOr<std::vector<uint64_t>> SqlStore::ResultsAfter(uint64_t number) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  std::vector<uint64_t> numbers;
  HT_RETURN_IF_ERROR(sql->Query("SELECT result FROM batches WHERE result > ? ORDER BY result",
                                {static_cast<int64_t>(number)}, [&](const Sql::Row& row) {
                                  numbers.push_back(static_cast<uint64_t>(row.Integer(0)));
                                  return absl::OkStatus();
                                }));
  return numbers;
}

}  // namespace hushtally
