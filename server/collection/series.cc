#include "server/collection/series.h"

#include "common/base/limits.h"
#include "common/base/text.h"

namespace hushtally {
namespace {

constexpr uint64_t kDefaultWaitingBytes = uint64_t{4} << 30;

}  // namespace

absl::Status Series::Load() {
  HT_ASSIGN_OR_RETURN(StoredCollection stored, store_.LoadCollection());
  HT_ASSIGN_OR_RETURN(model_, BatchPlanFromBytes(stored.model));
  model_dictionary_ = stored.dictionary;
  terms_ = stored.terms;
  told_ = stored.told;
  first_loss_ = stored.first_loss;
  last_result_ = stored.last_result;
  sweeping_ = true;
  batches_.remove_if([&](const LiveBatch& live) {
    return std::ranges::count(stored.batches, live.stored().serial, &StoredBatch::serial) == 0;
  });
  // A batch that this replica lacks is newer than all that it has.
  auto known = batches_.begin();
  for (StoredBatch& batch : stored.batches) {
    if (known != batches_.end()) {
      (known++)->Update(std::move(batch));
    } else {
      HT_RETURN_IF_ERROR(Adopt(std::move(batch)));
    }
  }
  return absl::OkStatus();
}

absl::Status Series::Recount() {
  HT_ASSIGN_OR_RETURN(auto counts, store_.LoadCounts());
  for (LiveBatch& live : batches_) live.Update(counts[live.stored().serial]);
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const Dictionary>> Series::DictionaryFor(
    const Domain& domain, const std::string& digest) const {
  if (domain.kind != Domain::Kind::kDictionary) return nullptr;
  const auto fits = [&](const std::shared_ptr<const Dictionary>& dictionary) {
    return dictionary && dictionary->HasDigest(domain.dictionary_digest);
  };
  if (fits(options_.task.dictionary)) return options_.task.dictionary;
  const auto other = std::ranges::find_if(batches_, fits, &LiveBatch::dictionary);
  if (other != batches_.end()) return other->dictionary();
  HT_ASSIGN_OR_RETURN(auto dictionary, store_.LoadDictionary(digest));
  if (fits(dictionary)) return dictionary;
  return Invalid("cannot read a stored batch: its dictionary does not match");
}

absl::Status Series::Adopt(StoredBatch stored) {
  const absl::StatusOr<std::shared_ptr<const Batch>> batch = Batch::FromBytes(stored.plan);
  if (!batch.ok()) return Invalid("cannot read a stored batch: ", batch.status().message());
  HT_ASSIGN_OR_RETURN(auto dictionary, DictionaryFor((*batch)->plan.domain, stored.dictionary));
  batches_.emplace_back(options_, terms_, store_, std::move(stored), *batch, std::move(dictionary))
      .Announce();
  return absl::OkStatus();
}

bool Series::busy() const { return sweeping_ || std::ranges::any_of(batches_, &LiveBatch::busy); }

uint64_t Series::waiting() const {
  uint64_t total = 0;
  for (const LiveBatch& live : batches_) total += live.stored().waiting();
  return total;
}

uint64_t Series::WaitingLimit() const {
  return options_.max_waiting.value_or(kDefaultWaitingBytes / ReportBytes(model_));
}

absl::Status Series::Verdict() const {
  return first_loss_.empty() ? absl::OkStatus() : Aborted("a batch was abandoned: ", first_loss_);
}

bool Series::IsTidy(Date now) const {
  return std::ranges::all_of(batches_, [now](const LiveBatch& live) {
    return !live.stored().ended() || live.IsErased(now);
  });
}

const LiveBatch* Series::FirstAt(BatchStage stage) const {
  const auto found = std::ranges::find(batches_, stage, &LiveBatch::stage);
  return found == batches_.end() ? nullptr : &*found;
}

uint64_t Series::Remaining() const {
  if (options_.batches == 0) return UINT64_MAX;
  uint64_t begun = told_;
  for (const LiveBatch& live : batches_) {
    const BatchStage stage = live.stage();
    if (stage != BatchStage::kOpening && stage != BatchStage::kDiscarded && !live.stored().told) {
      ++begun;
    }
  }
  return options_.batches - std::min(begun, options_.batches);
}

Showcase Series::Show() const {
  Showcase showcase;
  showcase.holders.insert(model_.holders.begin(), model_.holders.end());
  for (const LiveBatch& live : batches_) {
    const BatchPlan& plan = live.batch()->plan;
    showcase.holders.insert(plan.holders.begin(), plan.holders.end());
    // Another replica may have put the next one on offer already.
    if (live.stage() <= BatchStage::kLate) {
      showcase.taking[plan.batch_id] = {live.batch(), live.dictionary()};
    }
  }
  const LiveBatch* const offered = FirstAt(BatchStage::kOffered);
  const LiveBatch* const next = FirstAt(BatchStage::kOpening);
  if (offered != nullptr && waiting() >= WaitingLimit()) {
    showcase.offer = AnswerTo(Admission::kTryLater, WaitingLimit());
  } else if (offered != nullptr) {
    showcase.offer = offered->Offer();
    showcase.offered_id = offered->batch()->plan.batch_id;
  } else if (Remaining() == 0) {
    showcase.offer = Aborted("the collection's last batch takes no new reports");
  } else if (const auto missing = next != nullptr ? next->MissingHolder() : std::nullopt) {
    showcase.offer = absl::ResourceExhaustedError(
        absl::StrCat("no batch is on offer until ", IdentityText(*missing), " has opened one"));
  } else {
    showcase.offer = absl::ResourceExhaustedError(
        absl::StrCat("no batch is on offer until one of the ", kMaxBatchKeys, " open ones ends"));
  }
  return showcase;
}

absl::Status Series::Begin() {
  told_ = 0;
  first_loss_.clear();
  return store_.BeginSeries();
}

absl::Status Series::Advance(Date now) {
  for (LiveBatch& live : batches_) {
    // A holder that has been replaced may be gone, and reports for it would be spent for nothing.
    if (live.stage() == BatchStage::kOffered &&
        !std::ranges::is_permutation(live.batch()->plan.holders, model_.holders)) {
      HT_RETURN_IF_ERROR(live.LeaveOffer(now));
    }
    HT_RETURN_IF_ERROR(live.Advance(now));
    if (live.stage() == BatchStage::kOpening && IsStale(live.batch()->plan, now)) {
      HT_RETURN_IF_ERROR(live.Discard());
    }
  }
  HT_RETURN_IF_ERROR(OpenBatches(now));
  return Retire(now);
}

// Whether a batch that has not been offered is of other settings than today's, or has waited so
// long that it could expire too soon after closing.
bool Series::IsStale(const BatchPlan& plan, Date now) const {
  BatchPlan expected = model_;
  expected.batch_id = plan.batch_id;
  expected.expires = plan.expires;
  expected.verify_key_hash = plan.verify_key_hash;
  return plan != expected ||
         now + terms_.batch_time + terms_.grace + kTimeToRelease / 2 > ExpiryOf(plan);
}

absl::Status Series::OpenBatches(Date now) {
  const auto next = std::ranges::find(batches_, BatchStage::kOpening, &LiveBatch::stage);
  if (FirstAt(BatchStage::kOffered) == nullptr && Remaining() > 0 && next != batches_.end() &&
      !next->MissingHolder()) {
    HT_RETURN_IF_ERROR(next->PutOnOffer(now));
  }
  // One more is kept ready, so that clients are served while a holder is away.
  const uint64_t offered = FirstAt(BatchStage::kOffered) != nullptr ? 1 : 0;
  auto ready =
      static_cast<uint64_t>(std::ranges::count(batches_, BatchStage::kOpening, &LiveBatch::stage));
  auto open =
      std::ranges::count_if(batches_, [](const LiveBatch& b) { return !b.stored().ended(); });
  for (; ready < std::min(2 - offered, Remaining()) && open < kMaxBatchKeys; ++ready, ++open) {
    HT_RETURN_IF_ERROR(OpenBatch(now, offered + ready));
  }
  return absl::OkStatus();
}

absl::Status Series::OpenBatch(Date now, uint64_t ahead) {
  StoredBatch stored;
  stored.verify_key = random_.NewSecret<VerifyKey>();
  BatchPlan plan = model_;
  random_.Fill(plan.batch_id);
  const Date closes = now + terms_.batch_time * static_cast<int64_t>(ahead + 1) + terms_.grace;
  plan.expires =
      static_cast<uint64_t>(std::chrono::system_clock::to_time_t(closes + kTimeToRelease));
  plan.verify_key_hash = HashVerifyKey(stored.verify_key);
  stored.plan = PlanToBytes(plan);
  stored.dictionary = model_dictionary_;
  HT_ASSIGN_OR_RETURN(stored.serial, store_.AddBatch(plan, stored.verify_key));
  return Adopt(std::move(stored));
}

absl::Status Series::Retire(Date now) {
  for (auto live = batches_.begin(); live != batches_.end();) {
    if ((live->stored().told || live->stage() == BatchStage::kDiscarded) && live->IsErased(now)) {
      HT_RETURN_IF_ERROR(store_.RetireBatch(live->stored().serial));
      live = batches_.erase(live);
      sweeping_ = true;
    } else {
      ++live;
    }
  }
  if (!sweeping_ && now < next_sweep_) return absl::OkStatus();
  HT_ASSIGN_OR_RETURN(sweeping_, store_.Sweep(now));
  next_sweep_ = now + std::chrono::minutes(1);
  return absl::OkStatus();
}

absl::Status Series::MarkTold(int64_t serial) {
  for (LiveBatch& live : batches_) {
    if (live.stored().serial != serial || live.stored().told) continue;
    ++told_;
    sweeping_ = true;
    if (first_loss_.empty()) first_loss_ = live.stored().cause;
    return live.MarkTold();
  }
  return absl::OkStatus();
}

absl::Status Series::Take(const HolderLogin& login, const v1::Answer& answer, Date now) {
  for (LiveBatch& live : batches_) {
    if (ToString(live.batch()->digest) == answer.plan_digest())
      return live.Take(login, answer, now, checks_);
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::Work> Series::WorkFor(const HolderLogin& login, Date now) {
  // Newest first: if keys were lost, the next batch gets new ones before it goes on offer.
  for (auto live = batches_.rbegin(); live != batches_.rend(); ++live) {
    v1::Work work = live->KeyWorkFor(login, now);
    if (work.job_case() != v1::Work::JOB_NOT_SET) return work;
  }
  for (LiveBatch& live : batches_) {
    HT_ASSIGN_OR_RETURN(v1::Work work, live.ReportWorkFor(login, now, checks_, random_));
    if (work.job_case() != v1::Work::JOB_NOT_SET) return work;
  }
  return v1::Work();
}

}  // namespace hushtally
