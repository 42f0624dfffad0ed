#include "server/storage/sql_store.h"

#include "server/result/sum_bytes.h"

namespace hushtally {
namespace {

absl::StatusOr<Tally> ParseStoredTally(std::string_view first_sum, std::string_view sum,
                                       std::string_view items) {
  HT_ASSIGN_OR_RETURN(
      Tally tally,
      TallyFromBytes(sum, first_sum.empty() ? std::nullopt : std::optional(first_sum)));
  if (const Domain& domain = tally.planned_domain(); domain.kind == Domain::Kind::kDictionary) {
    HT_ASSIGN_OR_RETURN(Dictionary dictionary, Dictionary::Parse(std::string(items)));
    if (!dictionary.HasDigest(domain.dictionary_digest) || dictionary.size() != domain.size) {
      return Invalid("its dictionary does not match");
    }
    tally.dictionary = std::make_shared<const Dictionary>(std::move(dictionary));
  }
  return tally;
}

// A sequence of PostgreSQL's would leave gaps.
absl::StatusOr<uint64_t> NextNumber(Sql& sql) {
  HT_ASSIGN_OR_RETURN(
      const int64_t last,
      sql.Integer(sql.is_postgres()
                      ? "SELECT max(number) FROM rounds"
                      : "SELECT max(seq) FROM sqlite_sequence WHERE name = 'rounds'"));
  return static_cast<uint64_t>(last) + 1;
}

}  // namespace

absl::Status SqlStore::MakeRoom(uint64_t bytes, const Dictionary* dictionary) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  constexpr uint64_t kRowOverhead = 64 << 10;  // The plans, a first round and SQLite's own bytes.
  if (sql->is_postgres()) return KeepDictionary(*sql, dictionary);
  // The pages of a deleted row stay in the file, and the next row takes them.
  HT_RETURN_IF_ERROR(sql->Transaction([&] {
    HT_RETURN_IF_ERROR(KeepDictionary(*sql, dictionary));
    return sql->Query("REPLACE INTO dictionaries VALUES ('room', zeroblob(?))",
                      {static_cast<int64_t>(bytes + kRowOverhead)});
  }));
  return sql->Execute("DELETE FROM dictionaries WHERE digest = 'room'");
}

absl::StatusOr<uint64_t> SqlStore::InsertRound(Sql& sql, const Tally& tally) {
  const std::string sum = SumToBytes(tally.sum);
  const std::string first_sum = tally.first_round ? SumToBytes(*tally.first_round) : "";
  const std::string digest = tally.dictionary ? ToString(tally.dictionary->digest()) : "";
  HT_RETURN_IF_ERROR(KeepDictionary(sql, tally.dictionary.get()));
  HT_ASSIGN_OR_RETURN(const uint64_t number, NextNumber(sql));
  HT_RETURN_IF_ERROR(sql.Query(
      "INSERT INTO rounds VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
      {static_cast<int64_t>(number), int64_t{tally.finished.value_or(0)}, tally.encoding().name,
       int64_t{tally.clients()}, int64_t{tally.included()}, digest, first_sum, sum}));
  return number;
}

absl::StatusOr<uint64_t> SqlStore::AddRound(const Tally& tally) {
  uint64_t number = 0;
  HT_RETURN_IF_ERROR(Transaction([&](Sql& sql) -> absl::Status {
    HT_ASSIGN_OR_RETURN(number, InsertRound(sql, tally));
    return absl::OkStatus();
  }));
  return number;
}

absl::StatusOr<uint64_t> SqlStore::NextRoundNumber() {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  return NextNumber(*sql);
}

absl::StatusOr<Tally> SqlStore::LoadRound(uint64_t number) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  const std::string path = sql->name();
  absl::StatusOr<Tally> tally = Invalid(path, " holds no round ", number);
  HT_RETURN_IF_ERROR(
      sql->Query("SELECT first_sum, sum, items, finished FROM rounds "
                 "LEFT JOIN dictionaries ON dictionary = digest WHERE number = ?",
                 {static_cast<int64_t>(number)}, [&](const Sql::Row& row) {
                   tally = ParseStoredTally(row.Blob(0), row.Blob(1), row.Blob(2));
                   if (!tally.ok()) {
                     return Invalid("cannot read round ", number, " in ", path, ": ",
                                    tally.status().message());
                   }
                   tally->finished = row.Integer(3);
                   return absl::OkStatus();
                 }));
  return tally;
}

absl::StatusOr<std::vector<StoredRound>> SqlStore::ListRounds() {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  std::vector<StoredRound> rounds;
  HT_RETURN_IF_ERROR(
      sql->Query("SELECT number, finished, encoding, clients, included FROM rounds ORDER BY number",
                 {}, [&](const Sql::Row& row) {
                   rounds.push_back({.number = static_cast<uint64_t>(row.Integer(0)),
                                     .finished = row.Integer(1),
                                     .encoding = std::string(row.Blob(2)),
                                     .clients = static_cast<uint32_t>(row.Integer(3)),
                                     .included = static_cast<uint32_t>(row.Integer(4))});
                   return absl::OkStatus();
                 }));
  return rounds;
}

absl::Status SqlStore::KeepDictionary(Sql& sql, const Dictionary* dictionary) {
  if (dictionary == nullptr) return absl::OkStatus();
  const std::string digest = ToString(dictionary->digest());
  HT_ASSIGN_OR_RETURN(const int64_t kept,
                      sql.Integer("SELECT 1 FROM dictionaries WHERE digest = ?", {digest}));
  if (kept != 0) return absl::OkStatus();
  return sql.Query("INSERT INTO dictionaries VALUES (?, ?) ON CONFLICT DO NOTHING",
                   {digest, dictionary->serialized()});
}

absl::StatusOr<std::shared_ptr<const Dictionary>> SqlStore::LoadDictionary(
    const std::string& digest) {
  HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
  std::string items;
  HT_RETURN_IF_ERROR(
      sql->Query("SELECT items FROM dictionaries WHERE digest = ?", {digest}, Sql::Into(items)));
  HT_ASSIGN_OR_RETURN(Dictionary dictionary, Dictionary::Parse(std::move(items)));
  return std::make_shared<const Dictionary>(std::move(dictionary));
}

}  // namespace hushtally
