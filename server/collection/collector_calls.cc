// The part of a Collector that runs on its callers' threads.
#include "common/wire/messages.h"
#include "server/collection/collector.h"

namespace hushtally {
namespace {

// Reports that have come and are not on the disk yet.
constexpr uint64_t kMaxQueuedBytes = uint64_t{64} << 20;
constexpr uint64_t kBytesForACall = 16 << 10;

absl::Status Stopping() { return absl::UnavailableError("the server is stopping"); }

absl::Status Busy() { return absl::ResourceExhaustedError("the server is busy: try later"); }

}  // namespace

std::shared_ptr<const Showcase> Collector::showcase() const {
  const std::lock_guard lock(mutex_);
  return showcase_;
}

absl::StatusOr<std::optional<Digest>> Collector::Admit(const std::string& token) const {
  if (!options_.admit) return std::nullopt;
  HT_ASSIGN_OR_RETURN(const Digest hash, options_.admit(token));
  return hash;
}

absl::StatusOr<v1::BatchOffer> Collector::GetOffer(const v1::OfferRequest& request) const {
  HT_RETURN_IF_ERROR(CheckVersion(request.protocol_version(), "client"));
  HT_ASSIGN_OR_RETURN(const std::optional<Digest> token_hash, Admit(request.token()));
  const std::shared_ptr<const Showcase> shown = showcase();
  if (std::chrono::steady_clock::now() > offer_lapses_.load()) return StoreIsDown();
  // If the store cannot say, it will when the report comes.
  if (token_hash && shown->offer.ok() &&
      store_.HasSpent(shown->offered_id, *token_hash).value_or(false)) {
    return AnswerTo(Admission::kTokenSpent);
  }
  return shown->offer;
}

absl::StatusOr<v1::DictionaryPart> Collector::GetDictionary(
    const v1::BatchDictionaryRequest& request) const {
  const std::shared_ptr<const Showcase> shown = showcase();
  const auto found = shown->taking.find(ToArray<BatchId>(request.batch_id()).value_or(BatchId{}));
  // Where clients can do without the dictionary, it stays the operator's own.
  if (found == shown->taking.end() || !NeedsDictionary(found->second.batch->plan)) {
    return absl::NotFoundError("the server offers no such dictionary");
  }
  return PartOf(*found->second.dictionary, request.offset());
}

absl::Status Collector::CheckRoom() const {
  {
    const std::lock_guard lock(mutex_);
    if (queue_.report_bytes < kMaxQueuedBytes) return absl::OkStatus();
  }
  options_.Tell(&BatchObserver::OnReportRefused);
  return Busy();
}

void Collector::Submit(v1::Report report, CallerOf<v1::Stored> caller) {
  const absl::Status status = Enqueue(std::move(report), caller);
  if (status.ok()) return;
  options_.Tell(&BatchObserver::OnReportRefused);
  caller.respond(status);
}

absl::Status Collector::Enqueue(v1::Report report, CallerOf<v1::Stored>& caller) {
  HT_ASSIGN_OR_RETURN(const std::optional<Digest> token_hash, Admit(report.token()));
  const std::shared_ptr<const Showcase> shown = showcase();
  const auto found = shown->taking.find(ToArray<BatchId>(report.batch_id()).value_or(BatchId{}));
  const Batch* const batch = found == shown->taking.end() ? nullptr : found->second.batch.get();
  HT_ASSIGN_OR_RETURN(ReceivedReport received, Receive(std::move(report), batch));
  received.token_hash = token_hash;
  // Without a vector it can only be a repeat. If another replica has just put its batch on offer,
  // it is told to try later.
  if (batch == nullptr) {
    std::string().swap(received.cells);
    std::string().swap(received.proof);
  }
  const uint64_t bytes = kBytesForACall + received.cells.capacity() + received.proof.capacity();

  const std::lock_guard lock(mutex_);
  if (closed_) return Stopping();
  if (queue_.report_bytes >= kMaxQueuedBytes) return Busy();
  queue_.report_bytes += bytes;
  queue_.woken = true;
  queue_.reports.push_back({std::move(received), std::move(caller)});
  for_tend_.notify_all();
  return absl::OkStatus();
}

absl::StatusOr<v1::Challenge> Collector::GetChallenge(const v1::ChallengeRequest& request) {
  return logins_.NewChallenge(request);
}

absl::StatusOr<v1::Login> Collector::LogIn(const v1::LoginRequest& request) {
  HT_ASSIGN_OR_RETURN(const Logins::Session session, logins_.LogIn(request, showcase()->holders));
  v1::Login login;
  login.set_session(session.secret);
  login.set_hold_ms(static_cast<uint32_t>(std::chrono::milliseconds(kHold).count()));
  const std::lock_guard lock(mutex_);
  queue_.logins.push_back(session.holder);
  return login;
}

void Collector::GetWork(v1::WorkRequest request, CallerOf<v1::Work> caller) {
  const absl::StatusOr<HolderLogin> login = logins_.LoginOf(request.session());
  if (!login.ok()) return caller.respond(login.status());
  const auto is_its = [&](const WorkCall& call) { return call.login.holder == login->holder; };
  std::unique_lock lock(mutex_);
  // One may be a call that the holder has given up on.
  if (closed_ || std::ranges::count_if(queue_.work, is_its) >= 2) {
    lock.unlock();
    return caller.respond(absl::UnavailableError("the server is busy or stopping"));
  }
  queue_.woken = true;
  queue_.work.push_back({*login, std::move(*request.mutable_answer()), std::move(caller)});
  for_tend_.notify_all();
}

}  // namespace hushtally
