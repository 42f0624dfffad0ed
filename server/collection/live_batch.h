#pragma once

#include <memory>
#include <optional>

#include "common/crypto/sha256.h"
#include "server/collection/check_queue.h"
#include "server/collection/collector_options.h"

namespace hushtally {

// One batch on its way from stage to stage, for one thread. All that matters is in the store before
// anybody hears of it. An error is always the store's, and the object must then be updated from it.
class LiveBatch {
 public:
  LiveBatch(const CollectorOptions& options, const BatchTerms& terms, BatchStore& store,
            StoredBatch stored, std::shared_ptr<const Batch> batch,
            std::shared_ptr<const Dictionary> dictionary);

  const StoredBatch& stored() const { return stored_; }
  BatchStage stage() const { return stored_.stage; }
  const std::shared_ptr<const Batch>& batch() const { return batch_; }
  const std::shared_ptr<const Dictionary>& dictionary() const { return dictionary_; }

  // The first holder whose key has not come.
  std::optional<Identity> MissingHolder() const;
  // Whether no holder has a key for it any more.
  bool IsErased(Date now) const;
  v1::BatchOffer Offer() const;

  // Takes what the store now has. Observers hear of a stage that is new to this replica.
  void Update(StoredBatch stored);
  void Update(const ReportCounts& counts);
  void Announce();
  // Whether Advance has more to do at once.
  bool busy() const { return stage() == BatchStage::kChecking && listing_.has_value(); }

  absl::Status PutOnOffer(Date now);
  absl::Status LeaveOffer(Date now);
  absl::Status Discard();
  absl::Status MarkTold();
  // Does all that is due.
  absl::Status Advance(Date now);

  // In holder_work.cc.
  // Work that is quick and that others wait for, and then the rest. Either may have no job.
  v1::Work KeyWorkFor(const HolderLogin& login, Date now) const;
  absl::StatusOr<v1::Work> ReportWorkFor(const HolderLogin& login, Date now,
                                         const CheckQueue& checks, Random& random);
  // An answer that is stale or repeated is ignored.
  absl::Status Take(const HolderLogin& login, const v1::Answer& answer, Date now,
                    CheckQueue& checks);

 private:
  // The digest of the accepted keys, as far as it has come.
  struct ListSoFar {
    Sha256 hash;
    std::string after;
  };

  absl::Status MoveTo(BatchStage stage);
  absl::Status Abandon(const std::string& cause);
  absl::Status FixList();
  absl::Status Publish(Date now);

  std::optional<size_t> PositionOf(const Identity& holder) const;
  StoredBatch::Contact ContactIn(const HolderLogin& login, size_t position) const;
  absl::Status TakeKey(size_t position, const v1::SignedKey& key, Date now);
  absl::Status TakeOpenings(size_t position, const v1::Answer::Openings& openings, Date now,
                            CheckQueue& checks);
  absl::Status TakeSum(size_t position, const v1::Answer::Released& released, Date now);
  absl::Status Postpone(size_t position, const std::string& cause, Date now);

  const CollectorOptions& options_;
  const BatchTerms& terms_;
  BatchStore& store_;
  StoredBatch stored_;
  const std::shared_ptr<const Batch> batch_;
  const std::shared_ptr<const Dictionary> dictionary_;
  BatchStage announced_;
  std::optional<ListSoFar> listing_;
};

}  // namespace hushtally
