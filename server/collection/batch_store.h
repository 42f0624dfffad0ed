#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "server/collection/verifier.h"
#include "server/decode/tally.h"

namespace hushtally {

// In order. The numbers are stored.
enum class BatchStage : int64_t {
  kOpening = 0,    // It waits for its holders' keys, or for its turn.
  kOffered = 1,    // Clients are told of it.
  kLate = 2,       // It has left the offer, and still takes reports.
  kChecking = 3,   // It is closed, and some reports are unchecked.
  kReleasing = 4,  // Its list of accepted reports is fixed.
  kPublished = 5,  // It has ended with a result.
  kAbandoned = 6,  // It has ended without one.
  kDiscarded = 7,  // It was never offered, and does not count as a batch.
};

struct StoredBatch {
  // What is known of a holder since one login. It may have lost its state by the next.
  struct Contact {
    int64_t login = 0;
    bool confirmed = false;  // It has shown that it has the key that is stored.
    Date not_before = {};    // After trouble.
    std::string resume_after = {};
  };
  struct HolderPart {
    std::string signed_key;  // A serialised SignedKey, once it has come.
    std::string sum;         // Its answer at release.
    bool key_gone = false;
    Contact contact;
  };

  bool ended() const { return stage >= BatchStage::kPublished; }
  uint32_t waiting() const { return ended() ? 0 : stored - accepted - rejected; }

  int64_t serial = 0;
  std::string plan;
  std::string dictionary;  // Its digest, if there is one.
  VerifyKey verify_key;
  BatchStage stage = BatchStage::kOpening;
  Date due;                  // When it leaves the offer, or when its grace ends.
  uint32_t min_clients = 0;  // As it was when the batch went on offer.
  uint32_t stored = 0;
  uint32_t accepted = 0;
  uint32_t rejected = 0;
  std::string list_digest;
  std::vector<HolderPart> holders;
  uint64_t result = 0;  // Its number among the store's results.
  std::string cause;    // Why it was abandoned.
  bool told = false;    // Its ending has been handed on.
};

// What governs a batch besides its plan.
struct BatchTerms {
  std::chrono::milliseconds batch_time{};
  std::chrono::milliseconds grace{};
  uint32_t min_clients = 0;
};

struct StoredCollection {
  BatchTerms terms;
  std::string model;                 // The plan that new batches follow,
  std::string dictionary;            // and the digest of its dictionary.
  uint64_t told = 0;                 // Endings handed on, since the series began.
  std::string first_loss;            // Why the first of those to be abandoned was.
  uint64_t last_result = 0;          // Of any of its batches that has not expired.
  std::vector<StoredBatch> batches;  // Those that are not retired, oldest first.
};

struct ReportCounts {
  uint64_t stored = 0;
  uint64_t accepted = 0;
  uint64_t rejected = 0;
};

enum class Admission {
  kStored,
  kRepeated,
  kKeyTaken,
  kTokenSpent,
  kTryLater,
  kBatchFull,
  kTooLate,
  kUnknownBatch,
};

// Some waiting reports of a batch, which all its holders are asked to open together.
struct CheckId {
  int64_t serial = 0;
  int64_t ticket = 0;  // Not 0.
};
struct PendingCheck {
  int64_t ticket = 0;
  std::string keys;  // End to end.
};
struct CheckWish {
  CheckId fresh;               // For a new one.
  uint32_t most_reports = 0;   // In it, unless a single parcel has more.
  int64_t position = 0;        // Of the holder that asks.
  std::set<int64_t> answered;  // The tickets whose last openings this replica has in hand.
};
// What came of a holder's openings.
struct OpeningsTaken {
  bool wrong_number = false;
  // If they were the last: all the holders', by position, with a gap for these.
  std::vector<std::string> all = {};
};

struct HolderLogin {
  Identity holder{};
  int64_t number = 0;  // Of its challenge. They rise.
};

// The part of a store that a collection needs, which replicas may share. Each call that writes is
// one durable transaction. Nothing in it reveals an item without the holders' keys.
class BatchStore {
 public:
  virtual ~BatchStore() = default;

  // A store has one collection, and refuses another name once it has a batch. New batches follow
  // the model and the terms of whoever joined last. Gives the key of login challenges, which is
  // `fresh` if there was none.
  virtual absl::StatusOr<StreamKey> Join(const BatchPlan& model, const BatchTerms& terms,
                                         const Dictionary* dictionary, const StreamKey& fresh) = 0;

  // The calls of this group are for one thread, and need no leader among replicas: one that writes
  // is Aborted, and writes nothing, if another replica has written since LoadCollection.
  virtual absl::StatusOr<StoredCollection> LoadCollection() = 0;
  // By serial. Aborted in that case too.
  virtual absl::StatusOr<std::map<int64_t, ReportCounts>> LoadCounts() = 0;
  virtual absl::Status BeginSeries() = 0;
  // Gives the batch's serial number. Its dictionary is the model's.
  virtual absl::StatusOr<int64_t> AddBatch(const BatchPlan& plan, const VerifyKey& verify_key) = 0;
  // All but its counts, which it brings up to date, and `told`. No report is stored after it has
  // been saved as closed. An ended batch loses its verify key.
  virtual absl::Status SaveBatch(StoredBatch& batch) = 0;
  // The same, while adding `tally` to the results. It sets batch.result.
  virtual absl::Status PublishBatch(StoredBatch& batch, const Tally& tally) = 0;
  virtual absl::Status MarkTold(int64_t serial) = 0;
  // From then on it is only its receipts.
  virtual absl::Status RetireBatch(int64_t serial) = 0;

  // Does a part of the clearing up, and says whether more may remain. An ended batch's reports give
  // way to short receipts, which answer retries until it expires.
  virtual absl::StatusOr<bool> Sweep(Date now) = 0;

  // The reports are all of one batch. It spends the tokens of those that it stores.
  virtual absl::StatusOr<std::vector<Admission>> AddReports(
      std::span<const ReceivedReport* const> reports, uint64_t max_waiting) = 0;
  virtual absl::StatusOr<bool> HasSpent(const BatchId& batch_id, const Digest& token_hash) = 0;

  // One that lacks this holder's openings and that no replica is finishing, or else a new one.
  virtual absl::StatusOr<std::optional<PendingCheck>> NextCheck(const CheckWish& wish) = 0;
  // Keeps the `shares` of so many `reports`, unless they are the last of `holders`.
  virtual absl::StatusOr<OpeningsTaken> AddOpenings(CheckId check, int64_t position, size_t holders,
                                                    size_t reports, std::string_view shares) = 0;
  // Asks `passes` about each report of the check, in order, unless that is finished already. It
  // then marks them and deletes their vectors. `sum` is first filled with a shard of the running
  // sum, and is stored as `passes` leaves it.
  virtual absl::Status FinishCheck(
      CheckId check, std::span<Element> sum,
      const std::function<absl::StatusOr<bool>(const WaitingReport&)>& passes) = 0;

  // These two are for a closed batch in which no report waits.
  // The accepted reports' keys above `after`, rising, end to end.
  virtual absl::StatusOr<std::string> AcceptedKeys(int64_t serial, std::string_view after,
                                                   uint32_t limit) = 0;
  virtual absl::Status LoadSum(int64_t serial, std::span<Element> sum) = 0;

  // Ends the holder's last session and gives 0, or else gives that one's number, which is as high.
  virtual absl::StatusOr<int64_t> AddLogin(const HolderLogin& login,
                                           const Digest& session_hash) = 0;
  virtual absl::StatusOr<std::optional<HolderLogin>> FindLogin(const Digest& session_hash) = 0;

  virtual absl::StatusOr<std::shared_ptr<const Dictionary>> LoadDictionary(
      const std::string& digest) = 0;
  // The numbers of the batches' results, rising. Rounds and batches are numbered together.
  virtual absl::StatusOr<std::vector<uint64_t>> ResultsAfter(uint64_t number) = 0;
  virtual absl::StatusOr<Tally> LoadRound(uint64_t number) = 0;
};

}  // namespace hushtally
