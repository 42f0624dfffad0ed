// The part of a LiveBatch that gives holders their work and takes their answers. Work follows from
// the batch's state alone, so whatever is lost on the way is simply given again.
#include "common/base/limits.h"
#include "common/collection/elements.h"
#include "common/wire/peer_text.h"
#include "server/collection/live_batch.h"

namespace hushtally {
namespace {

constexpr std::chrono::seconds kPauseAfterTrouble{5};

constexpr uint64_t kCheckedVectorBytes = uint64_t{8} << 20;

// As many as a holder's answer has room for, and as are cheap to keep in memory.
uint32_t KeysInACheck(const CellLayout& layout) {
  const uint64_t each = kElementBytes * layout.opening_values() + 4;
  return static_cast<uint32_t>(
      std::min<uint64_t>({kMaxCheckedKeys, kMaxCollectionMessageBytes / each,
                          kCheckedVectorBytes / layout.vector_bytes()}));
}

}  // namespace

std::optional<size_t> LiveBatch::PositionOf(const Identity& holder) const {
  const std::vector<Identity>& holders = batch_->plan.holders;
  const auto found = std::ranges::find(holders, holder);
  if (found == holders.end()) return std::nullopt;
  return static_cast<size_t>(found - holders.begin());
}

StoredBatch::Contact LiveBatch::ContactIn(const HolderLogin& login, size_t position) const {
  const StoredBatch::Contact& contact = stored_.holders[position].contact;
  return contact.login == login.number ? contact : StoredBatch::Contact{login.number};
}

v1::Work LiveBatch::KeyWorkFor(const HolderLogin& login, Date now) const {
  v1::Work work;
  const std::optional<size_t> position = PositionOf(login.holder);
  if (!position || stored_.holders[*position].key_gone) return work;
  const StoredBatch::Contact contact = ContactIn(login, *position);
  if (now < contact.not_before) return work;
  work.set_plan_digest(ToString(batch_->digest));
  if (stored_.ended()) {
    work.mutable_erase();
  } else if (!contact.confirmed) {
    work.mutable_open()->set_plan(batch_->plan_bytes);
    work.mutable_open()->set_verify_key(ToString(stored_.verify_key.bytes()));
  }
  return work;
}

absl::StatusOr<v1::Work> LiveBatch::ReportWorkFor(const HolderLogin& login, Date now,
                                                  const CheckQueue& checks, Random& random) {
  v1::Work work;
  const std::optional<size_t> position = PositionOf(login.holder);
  if (!position) return work;
  const StoredBatch::Contact contact = ContactIn(login, *position);
  if (!contact.confirmed || now < contact.not_before) return work;
  work.set_plan_digest(ToString(batch_->digest));
  if (stage() == BatchStage::kReleasing && stored_.holders[*position].sum.empty()) {
    v1::Work::Release& part = *work.mutable_release();
    part.set_list_digest(stored_.list_digest);
    part.set_after(contact.resume_after);
    HT_ASSIGN_OR_RETURN(*part.mutable_keys(),
                        store_.AcceptedKeys(stored_.serial, part.after(), kMaxReleasedKeys));
    part.set_last(part.keys().size() < sizeof(PublicKey) * kMaxReleasedKeys);
  } else if (stored_.waiting() > 0 && !checks.full()) {
    // Openings for other keys would have honest reports rejected, so no ticket comes twice.
    const CheckId fresh{stored_.serial, static_cast<int64_t>(random() | 1)};
    HT_ASSIGN_OR_RETURN(std::optional<PendingCheck> check,
                        store_.NextCheck({fresh, KeysInACheck(batch_->layout),
                                          static_cast<int64_t>(*position), checks.tickets()}));
    if (!check) return work;
    work.mutable_check()->set_keys(std::move(check->keys));
    work.mutable_check()->set_ticket(static_cast<uint64_t>(check->ticket));
  }
  return work;
}

absl::Status LiveBatch::Take(const HolderLogin& login, const v1::Answer& answer, Date now,
                             CheckQueue& checks) {
  const std::optional<size_t> position = PositionOf(login.holder);
  if (!position) return absl::OkStatus();
  StoredBatch::HolderPart& part = stored_.holders[*position];
  if (part.key_gone || part.contact.login > login.number) return absl::OkStatus();
  part.contact = ContactIn(login, *position);
  if (stored_.ended()) {
    if (answer.has_refusal()) return Postpone(*position, Printable(answer.refusal().reason()), now);
    if (!answer.has_erased()) return absl::OkStatus();
    part.key_gone = true;
    return store_.SaveBatch(stored_);
  }
  switch (answer.result_case()) {
    case v1::Answer::kOpened:
      return TakeKey(*position, answer.opened(), now);
    case v1::Answer::kOpenings:
      return TakeOpenings(*position, answer.openings(), now, checks);
    case v1::Answer::kResume:
      part.contact.resume_after = answer.resume().after().substr(0, sizeof(PublicKey));
      return store_.SaveBatch(stored_);
    case v1::Answer::kReleased:
      return TakeSum(*position, answer.released(), now);
    case v1::Answer::kRefusal: {
      const std::string reason = Printable(answer.refusal().reason());
      if (!answer.refusal().key_gone() || stage() == BatchStage::kOpening) {
        return Postpone(*position, "refuses: " + reason, now);
      }
      return Abandon(absl::StrCat(IdentityText(login.holder), " cannot serve it: ", reason));
    }
    default:
      return Postpone(*position, "gave an answer that fits no work", now);
  }
}

absl::Status LiveBatch::TakeKey(size_t position, const v1::SignedKey& key, Date now) {
  const Identity& holder = batch_->plan.holders[position];
  if (!SignedBatchKey(key, holder, batch_->digest)) {
    return Postpone(position, "gave a batch key that is unsound or badly signed", now);
  }
  StoredBatch::HolderPart& part = stored_.holders[position];
  v1::SignedKey kept;
  kept.ParseFromString(part.signed_key);
  if (kept.batch_key() != key.batch_key()) {
    if (stage() != BatchStage::kOpening) {
      return Abandon(absl::StrCat(IdentityText(holder), " has lost its key for the batch"));
    }
    kept.set_batch_key(key.batch_key());
    kept.set_signature(key.signature());
    part.signed_key = kept.SerializeAsString();
  }
  part.contact.confirmed = true;
  return store_.SaveBatch(stored_);
}

absl::Status LiveBatch::TakeOpenings(size_t position, const v1::Answer::Openings& openings,
                                     Date now, CheckQueue& checks) {
  const auto refuse = [&](absl::string_view cause) {
    return Postpone(position, absl::StrCat("gave a bad answer: ", cause), now);
  };
  for (const std::string& share : openings.shares()) {
    const absl::Status sound = CheckHolderShare(batch_->layout, share);
    if (!sound.ok()) return refuse(sound.message());
  }
  const CheckId check{stored_.serial, static_cast<int64_t>(openings.ticket())};
  const size_t holders = stored_.holders.size();
  HT_ASSIGN_OR_RETURN(const OpeningsTaken taken,
                      store_.AddOpenings(check, static_cast<int64_t>(position), holders,
                                         static_cast<size_t>(openings.shares_size()),
                                         holders > 1 ? openings.SerializeAsString() : ""));
  if (taken.wrong_number) return refuse("it lacks one opening for each report");
  if (taken.all.empty()) return absl::OkStatus();
  CheckQueue::Job job{check, batch_, {}, std::vector<v1::Answer::Openings>(holders)};
  std::ranges::copy(stored_.verify_key.bytes(), job.verify_key.mutable_bytes().begin());
  for (size_t i = 0; i < holders; ++i) job.openings[i].ParseFromString(taken.all[i]);
  job.openings[position] = openings;
  checks.Add(std::move(job));
  return absl::OkStatus();
}

absl::Status LiveBatch::TakeSum(size_t position, const v1::Answer::Released& released, Date now) {
  if (stage() != BatchStage::kReleasing) return absl::OkStatus();
  std::vector<Element> values(batch_->layout.released_cells());
  absl::Status sound = UnpackElements(released.sum(), "its sum", values);
  if (released.list_digest() != stored_.list_digest) sound = Invalid("it is for another list");
  if (!sound.ok())
    return Postpone(position, absl::StrCat("gave a bad answer: ", sound.message()), now);
  stored_.holders[position].sum = released.sum();
  stored_.holders[position].key_gone = true;
  return store_.SaveBatch(stored_);
}

absl::Status LiveBatch::Postpone(size_t position, const std::string& cause, Date now) {
  stored_.holders[position].contact.not_before = now + kPauseAfterTrouble;
  stored_.holders[position].contact.resume_after.clear();
  options_.Tell(&BatchObserver::OnHolderTrouble, batch_->plan.holders[position], cause);
  return store_.SaveBatch(stored_);
}

}  // namespace hushtally
