#pragma once

#include "server/storage/pool.h"
#include "server/store.h"

namespace hushtally {

// The store as tables in SQLite or PostgreSQL.
class SqlStore final : public Store {
 public:
  SqlStore(std::unique_ptr<Sql> first, size_t most_connections, SqlPool::Connect connect)
      : pool_(std::move(first), most_connections, std::move(connect)) {}

  // In sql_rounds.cc.
  absl::Status MakeRoom(uint64_t bytes, const Dictionary* dictionary) override;
  absl::StatusOr<uint64_t> AddRound(const Tally& tally) override;
  absl::StatusOr<uint64_t> NextRoundNumber() override;
  absl::StatusOr<Tally> LoadRound(uint64_t number) override;
  absl::StatusOr<std::vector<StoredRound>> ListRounds() override;
  absl::StatusOr<std::shared_ptr<const Dictionary>> LoadDictionary(
      const std::string& digest) override;

  // In sql_tokens.cc.
  absl::StatusOr<std::vector<std::string>> Issue(uint32_t count, Random& random) override;
  absl::Status Revoke(std::span<const std::string> names) override;
  absl::Status Restore(std::span<const std::string> names) override;
  absl::Status Suspend(const Digest& hash) override;
  absl::StatusOr<Digest> Admit(std::string_view token) override;
  absl::StatusOr<int64_t> CountValidTokens() override;

  // In sql_batches.cc.
  absl::StatusOr<StreamKey> Join(const BatchPlan& model, const BatchTerms& terms,
                                 const Dictionary* dictionary, const StreamKey& fresh) override;
  absl::StatusOr<StoredCollection> LoadCollection() override;
  absl::StatusOr<std::map<int64_t, ReportCounts>> LoadCounts() override;
  absl::Status BeginSeries() override;
  absl::StatusOr<int64_t> AddBatch(const BatchPlan& plan, const VerifyKey& verify_key) override;
  absl::Status SaveBatch(StoredBatch& batch) override;
  absl::Status PublishBatch(StoredBatch& batch, const Tally& tally) override;
  absl::Status MarkTold(int64_t serial) override;
  absl::Status RetireBatch(int64_t serial) override;
  absl::StatusOr<std::vector<uint64_t>> ResultsAfter(uint64_t number) override;

  // In sql_logins.cc.
  absl::StatusOr<int64_t> AddLogin(const HolderLogin& login, const Digest& session_hash) override;
  absl::StatusOr<std::optional<HolderLogin>> FindLogin(const Digest& session_hash) override;

  // In sql_reports.cc.
  absl::StatusOr<std::vector<Admission>> AddReports(std::span<const ReceivedReport* const> reports,
                                                    uint64_t max_waiting) override;
  absl::StatusOr<bool> HasSpent(const BatchId& batch_id, const Digest& token_hash) override;
  absl::StatusOr<std::string> AcceptedKeys(int64_t serial, std::string_view after,
                                           uint32_t limit) override;

  // In sql_checks.cc.
  absl::StatusOr<std::optional<PendingCheck>> NextCheck(const CheckWish& wish) override;
  absl::StatusOr<OpeningsTaken> AddOpenings(CheckId check, int64_t position, size_t holders,
                                            size_t reports, std::string_view shares) override;
  absl::Status FinishCheck(
      CheckId check, std::span<Element> sum,
      const std::function<absl::StatusOr<bool>(const WaitingReport&)>& passes) override;
  absl::Status LoadSum(int64_t serial, std::span<Element> sum) override;

  // In sql_sweep.cc.
  absl::StatusOr<bool> Sweep(Date now) override;

 private:
  enum class Standing : int64_t;
  using Work = std::function<absl::Status(Sql&)>;

  static absl::Status KeepDictionary(Sql& sql, const Dictionary* dictionary);
  static absl::StatusOr<uint64_t> InsertRound(Sql& sql, const Tally& tally);

  absl::Status Transaction(const Work& work) {
    HT_ASSIGN_OR_RETURN(const SqlPool::Loan sql, pool_.Borrow());
    return sql->Transaction([&] { return work(*sql); });
  }
  // The same, unless the collection has been revised since it was loaded.
  absl::Status Revise(const Work& work);
  absl::Status Change(std::span<const std::string> names, Standing standing);

  SqlPool pool_;
  int64_t revision_ = -1;
};

// As times are stored.
inline int64_t MillisecondsOf(Date date) {
  return std::chrono::ceil<std::chrono::milliseconds>(date.time_since_epoch()).count();
}

}  // namespace hushtally
