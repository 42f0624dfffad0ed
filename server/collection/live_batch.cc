#include "server/collection/live_batch.h"

#include "common/base/limits.h"
#include "common/base/text.h"

namespace hushtally {

LiveBatch::LiveBatch(const CollectorOptions& options, const BatchTerms& terms, BatchStore& store,
                     StoredBatch stored, std::shared_ptr<const Batch> batch,
                     std::shared_ptr<const Dictionary> dictionary)
    : options_(options),
      terms_(terms),
      store_(store),
      stored_(std::move(stored)),
      batch_(std::move(batch)),
      dictionary_(std::move(dictionary)),
      announced_(stored_.ended() ? stored_.stage : BatchStage::kOpening) {
  stored_.holders.resize(batch_->plan.holders.size());
}

void LiveBatch::Update(StoredBatch stored) {
  stored_ = std::move(stored);
  stored_.holders.resize(batch_->plan.holders.size());
  Announce();
}

void LiveBatch::Update(const ReportCounts& counts) {
  stored_.stored = static_cast<uint32_t>(counts.stored);
  stored_.accepted = static_cast<uint32_t>(counts.accepted);
  stored_.rejected = static_cast<uint32_t>(counts.rejected);
}

void LiveBatch::Announce() {
  if (std::exchange(announced_, stage()) == stage()) return;
  options_.Tell(&BatchObserver::OnStage, batch_->plan, stored_);
}

std::optional<Identity> LiveBatch::MissingHolder() const {
  for (size_t i = 0; i < stored_.holders.size(); ++i) {
    if (stored_.holders[i].signed_key.empty()) return batch_->plan.holders[i];
  }
  return std::nullopt;
}

bool LiveBatch::IsErased(Date now) const {
  return now >= ExpiryOf(batch_->plan) ||
         std::ranges::all_of(stored_.holders, &StoredBatch::HolderPart::key_gone);
}

v1::BatchOffer LiveBatch::Offer() const {
  v1::BatchOffer offer;
  offer.set_protocol_version(kProtocolVersion);
  offer.set_plan(batch_->plan_bytes);
  for (const StoredBatch::HolderPart& part : stored_.holders) {
    offer.add_keys()->ParseFromString(part.signed_key);
  }
  offer.set_room(batch_->plan.clients - std::min(stored_.stored, batch_->plan.clients));
  return offer;
}

absl::Status LiveBatch::PutOnOffer(Date now) {
  stored_.due = now + terms_.batch_time;
  stored_.min_clients = terms_.min_clients;
  return MoveTo(BatchStage::kOffered);
}

absl::Status LiveBatch::LeaveOffer(Date now) {
  stored_.due = now + terms_.grace;
  return MoveTo(BatchStage::kLate);
}

absl::Status LiveBatch::Discard() { return MoveTo(BatchStage::kDiscarded); }

absl::Status LiveBatch::MarkTold() {
  stored_.told = true;
  return store_.MarkTold(stored_.serial);
}

absl::Status LiveBatch::Advance(Date now) {
  if (stored_.ended() || stage() == BatchStage::kOpening) return absl::OkStatus();
  const auto has_answered = [](const StoredBatch::HolderPart& part) { return !part.sum.empty(); };
  if (std::ranges::all_of(stored_.holders, has_answered)) return Publish(now);
  if (now >= ExpiryOf(batch_->plan))
    return Abandon("it expired before every holder had released it");
  if (stage() == BatchStage::kOffered &&
      (stored_.stored >= batch_->plan.clients || now >= stored_.due)) {
    HT_RETURN_IF_ERROR(LeaveOffer(now));
  }
  if (stage() == BatchStage::kLate && now >= stored_.due) {
    HT_RETURN_IF_ERROR(MoveTo(BatchStage::kChecking));
  }
  if (stage() != BatchStage::kChecking) return absl::OkStatus();
  if (const uint32_t most = stored_.stored - stored_.rejected; most < stored_.min_clients) {
    return Abandon(absl::StrCat("it has ", stored_.waiting() > 0 ? "at most " : "",
                                Counted(most, "accepted report"), ", and `min_clients` is ",
                                stored_.min_clients));
  }
  return stored_.waiting() == 0 ? FixList() : absl::OkStatus();
}

absl::Status LiveBatch::MoveTo(BatchStage stage) {
  stored_.stage = stage;
  HT_RETURN_IF_ERROR(store_.SaveBatch(stored_));
  Announce();
  return absl::OkStatus();
}

absl::Status LiveBatch::Abandon(const std::string& cause) {
  stored_.cause = cause;
  return MoveTo(BatchStage::kAbandoned);
}

// A part at a time, as other batches take reports meanwhile.
absl::Status LiveBatch::FixList() {
  if (!listing_) listing_ = ListSoFar{StartListDigest(batch_->digest), ""};
  HT_ASSIGN_OR_RETURN(const std::string keys,
                      store_.AcceptedKeys(stored_.serial, listing_->after, kMaxReleasedKeys));
  listing_->hash.Add(AsBytes(keys));
  if (keys.size() == sizeof(PublicKey) * kMaxReleasedKeys) {
    listing_->after = keys.substr(keys.size() - sizeof(PublicKey));
    return absl::OkStatus();
  }
  stored_.list_digest = ToString(listing_->hash.Finish());
  listing_.reset();
  return MoveTo(BatchStage::kReleasing);
}

absl::Status LiveBatch::Publish(Date now) {
  std::vector<Element> masked(batch_->layout.cells());
  HT_RETURN_IF_ERROR(store_.LoadSum(stored_.serial, masked));
  std::vector<std::string_view> answers;
  answers.reserve(stored_.holders.size());
  for (const StoredBatch::HolderPart& part : stored_.holders) answers.emplace_back(part.sum);
  absl::StatusOr<std::vector<Element>> cells = RemoveMasks(batch_->layout, masked, answers);
  if (!cells.ok()) return Abandon(std::string(cells.status().message()));
  BatchSum sum{batch_->plan, stored_.accepted, stored_.rejected, *std::move(cells)};
  if (const auto counts = CountsIn(sum); !counts.ok()) {
    return Abandon(std::string(counts.status().message()));
  }
  stored_.stage = BatchStage::kPublished;
  HT_RETURN_IF_ERROR(store_.PublishBatch(stored_, {std::move(sum), std::nullopt, dictionary_,
                                                   std::chrono::system_clock::to_time_t(now)}));
  Announce();
  return absl::OkStatus();
}

}  // namespace hushtally
