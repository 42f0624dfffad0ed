#pragma once

#include <functional>

#include "holder/vault.h"
#include "server/collection/batch_store.h"

namespace hushtally {

// Asked before and after each call, whether it should fail there.
using Fails = std::function<bool()>;

template <typename Call>
auto UnlessItFails(const Fails& fails, const Call& call) -> decltype(call()) {
  if (fails()) return absl::InternalError("failed before");
  auto result = call();
  if (fails()) return absl::InternalError("failed after");
  return result;
}

class FaultyVault final : public MemoryVault {
 public:
  explicit FaultyVault(Fails fails) : fails_(std::move(fails)) {}

  absl::Status Put(const Digest& name, std::string_view record) override {
    return UnlessItFails(fails_, [&] {
      first_records.try_emplace(name, record);
      return MemoryVault::Put(name, record);
    });
  }

  // With the keys that the holder has since erased.
  std::map<Digest, std::string> first_records;

 private:
  Fails fails_;
};

class FaultyStore final : public BatchStore {
 public:
  FaultyStore(BatchStore& store, Fails fails) : store_(store), fails_(std::move(fails)) {}

  absl::StatusOr<StreamKey> Join(const BatchPlan& model, const BatchTerms& terms,
                                 const Dictionary* dictionary, const StreamKey& fresh) override {
    return UnlessItFails(fails_, [&] { return store_.Join(model, terms, dictionary, fresh); });
  }
  absl::StatusOr<StoredCollection> LoadCollection() override {
    return UnlessItFails(fails_, [&] { return store_.LoadCollection(); });
  }
  absl::Status BeginSeries() override {
    return UnlessItFails(fails_, [&] { return store_.BeginSeries(); });
  }
  absl::StatusOr<int64_t> AddBatch(const BatchPlan& plan, const VerifyKey& key) override {
    return UnlessItFails(fails_, [&] { return store_.AddBatch(plan, key); });
  }
  absl::Status SaveBatch(StoredBatch& batch) override {
    return UnlessItFails(fails_, [&] { return store_.SaveBatch(batch); });
  }
  absl::Status PublishBatch(StoredBatch& batch, const Tally& tally) override {
    return UnlessItFails(fails_, [&] { return store_.PublishBatch(batch, tally); });
  }
  absl::Status MarkTold(int64_t serial) override {
    return UnlessItFails(fails_, [&] { return store_.MarkTold(serial); });
  }
  absl::Status RetireBatch(int64_t serial) override {
    return UnlessItFails(fails_, [&] { return store_.RetireBatch(serial); });
  }
  absl::StatusOr<bool> Sweep(Date now) override {
    return UnlessItFails(fails_, [&] { return store_.Sweep(now); });
  }
  absl::StatusOr<std::vector<Admission>> AddReports(std::span<const ReceivedReport* const> reports,
                                                    uint64_t most) override {
    return UnlessItFails(fails_, [&] { return store_.AddReports(reports, most); });
  }
  absl::StatusOr<bool> HasSpent(const BatchId& id, const Digest& token_hash) override {
    return UnlessItFails(fails_, [&] { return store_.HasSpent(id, token_hash); });
  }
  absl::StatusOr<std::optional<PendingCheck>> NextCheck(const CheckWish& wish) override {
    return UnlessItFails(fails_, [&] { return store_.NextCheck(wish); });
  }
  absl::StatusOr<OpeningsTaken> AddOpenings(CheckId check, int64_t position, size_t holders,
                                            size_t reports, std::string_view shares) override {
    return UnlessItFails(
        fails_, [&] { return store_.AddOpenings(check, position, holders, reports, shares); });
  }
  absl::StatusOr<std::string> AcceptedKeys(int64_t serial, std::string_view after,
                                           uint32_t limit) override {
    return UnlessItFails(fails_, [&] { return store_.AcceptedKeys(serial, after, limit); });
  }
  absl::Status LoadSum(int64_t serial, std::span<Element> sum) override {
    return UnlessItFails(fails_, [&] { return store_.LoadSum(serial, sum); });
  }
  absl::StatusOr<int64_t> AddLogin(const HolderLogin& login, const Digest& hash) override {
    return UnlessItFails(fails_, [&] { return store_.AddLogin(login, hash); });
  }
  absl::StatusOr<std::shared_ptr<const Dictionary>> LoadDictionary(
      const std::string& digest) override {
    return UnlessItFails(fails_, [&] { return store_.LoadDictionary(digest); });
  }
  absl::StatusOr<std::vector<uint64_t>> ResultsAfter(uint64_t number) override {
    return UnlessItFails(fails_, [&] { return store_.ResultsAfter(number); });
  }
  absl::StatusOr<Tally> LoadRound(uint64_t number) override {
    return UnlessItFails(fails_, [&] { return store_.LoadRound(number); });
  }
  absl::Status FinishCheck(
      CheckId check, std::span<Element> sum,
      const std::function<absl::StatusOr<bool>(const WaitingReport&)>& passes) override {
    // It can also fail in the middle of its transaction.
    const auto faulty = [&](const WaitingReport& report) {
      return UnlessItFails(fails_, [&] { return passes(report); });
    };
    return UnlessItFails(fails_, [&] { return store_.FinishCheck(check, sum, faulty); });
  }
  // These are read all the time, and failures there would leave no time for any other.
  absl::StatusOr<std::map<int64_t, ReportCounts>> LoadCounts() override {
    return store_.LoadCounts();
  }
  absl::StatusOr<std::optional<HolderLogin>> FindLogin(const Digest& hash) override {
    return store_.FindLogin(hash);
  }

 private:
  BatchStore& store_;
  Fails fails_;
};

}  // namespace hushtally
