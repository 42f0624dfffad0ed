#pragma once

#include <list>
#include <map>
#include <memory>
#include <set>

#include "server/collection/admission.h"
#include "server/collection/live_batch.h"

namespace hushtally {

// What callers can be told without a word to the store. It never changes once made.
struct Showcase {
  struct Served {
    std::shared_ptr<const Batch> batch;
    std::shared_ptr<const Dictionary> dictionary;
  };

  absl::StatusOr<v1::BatchOffer> offer;
  BatchId offered_id{};
  std::map<BatchId, Served> taking;  // The batches that take reports, or soon will.
  std::set<Identity> holders;        // Who may log in.
};

// A collection's batches, one after another, for one thread. An error is always the store's,
// and Load must come next. It is Aborted if that is only because another replica was faster.
class Series {
 public:
  // The arguments outlive it.
  Series(const CollectorOptions& options, BatchStore& store, CheckQueue& checks, Random& random)
      : options_(options), store_(store), checks_(checks), random_(random) {}

  absl::Status Load();
  // The same for the counts of reports alone, which is enough unless it is Aborted.
  absl::Status Recount();

  const std::list<LiveBatch>& batches() const { return batches_; }
  uint64_t waiting() const;
  uint64_t WaitingLimit() const;
  uint64_t last_result() const { return last_result_; }
  // Whether Advance has more to do at once.
  bool busy() const;
  // Whether as many endings have been handed on as were asked for.
  bool IsComplete() const { return options_.batches != 0 && told_ >= options_.batches; }
  // Aborted if one of those was of an abandoned batch.
  absl::Status Verdict() const;
  // Whether no holder has a key for a batch that has ended.
  bool IsTidy(Date now) const;
  Showcase Show() const;

  // Counts batches from here on.
  absl::Status Begin();
  // Opens, offers, closes and retires batches as they fall due.
  absl::Status Advance(Date now);
  absl::Status MarkTold(int64_t serial);

  absl::Status Take(const HolderLogin& login, const v1::Answer& answer, Date now);
  // It has no job if there is none.
  absl::StatusOr<v1::Work> WorkFor(const HolderLogin& login, Date now);

 private:
  absl::StatusOr<std::shared_ptr<const Dictionary>> DictionaryFor(const Domain& domain,
                                                                  const std::string& digest) const;
  absl::Status Adopt(StoredBatch stored);
  absl::Status OpenBatches(Date now);
  absl::Status OpenBatch(Date now, uint64_t ahead);
  absl::Status Retire(Date now);
  bool IsStale(const BatchPlan& plan, Date now) const;
  // How many more batches may go on offer.
  uint64_t Remaining() const;
  const LiveBatch* FirstAt(BatchStage stage) const;

  const CollectorOptions& options_;
  BatchStore& store_;
  CheckQueue& checks_;
  Random& random_;
  // Of the replica that started last. Each with its own, they would undo each other's batches.
  BatchPlan model_;
  std::string model_dictionary_;
  BatchTerms terms_;
  std::list<LiveBatch> batches_;
  uint64_t told_ = 0;
  std::string first_loss_;
  uint64_t last_result_ = 0;
  Date next_sweep_;
  bool sweeping_ = true;
};

// A batch expires this long after it is due to close.
inline constexpr std::chrono::days kTimeToRelease{7};

}  // namespace hushtally
