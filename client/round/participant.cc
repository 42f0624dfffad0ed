#include "client/round/participant.h"

#include <algorithm>

#include "common/base/limits.h"
#include "common/round/wire.h"
#include "common/wire/peer_text.h"

namespace hushtally {
namespace {

// It is not UTF-8.
constexpr std::string_view kInNoDictionary = "\xFF";

// The step whose end the server may hold `request` for, if there is one.
v1::Step HeldStepOf(const Request& request) {
  if (const auto* poll = std::get_if<v1::PollRequest>(&request)) return poll->step();
  if (std::holds_alternative<v1::JoinRequest>(request)) return v1::STEP_JOIN;
  if (std::holds_alternative<v1::ShareRequest>(request)) return v1::STEP_SHARE;
  if (std::holds_alternative<v1::UnmaskRequest>(request)) return v1::STEP_UNMASK;
  return v1::STEP_UNSPECIFIED;
}

}  // namespace

Participant::Participant(Submission submission, Random random)
    : Conversation(submission.narrate),
      submission_(std::move(submission)),
      random_(std::move(random)),
      held_(submission_.items, random_) {
  Describe();
}

void Participant::OnReply(const absl::StatusOr<Reply>& reply) {
  if (ended()) return Ask(Step::kEnded, {});
  const absl::Status status =
      reply.ok() ? std::visit([this](const auto& message) { return On(message); }, *reply)
                 : OnError(reply.status());
  if (!status.ok()) GiveUp(status);
  // The old key could replay every secret and all the noise that the session has since wiped.
  random_ = Random(random_.NewSecret<StreamKey>());
}

void Participant::GiveUp(const absl::Status& why) {
  if (!ended()) End(why, true);
}

void Participant::OnServerLost(const absl::Status& why) {
  if (uploaded_) {
    GiveUp(Aborted(why.message(), "; this client may have been counted"));
  } else {
    GiveUp(session_ ? Aborted(why.message(), "; this client was not counted") : why);
  }
  Ask(Step::kEnded, {});
}

absl::Status Participant::OnError(const absl::Status& error) {
  if (!absl::IsNotFound(error)) {
    return ServerError(error,
                       "the server runs no rounds that this version knows; if it runs a "
                       "collection, give the `holder` that you trust");
  }
  session_.reset();
  // A second upload is a second release, and two exact sums can be subtracted.
  if (uploaded_ && submission_.ledger == nullptr) {
    return Aborted("the server lost the round after this client uploaded; only a `budget` ",
                   "lets a client upload again");
  }
  Narrate(absl::StrCat("starting again with fresh keys: ", Printable(error.message())));
  first_round_.reset();
  Describe();
  return absl::OkStatus();
}

absl::Status Participant::Adopt(const v1::Plan& wire) {
  const absl::StatusOr<Plan> plan = PlanFromWire(wire);
  if (!plan.ok()) return Refused("the plan is unsound: ", plan.status().message());
  if (step_ != Step::kDescribing &&
      (plan->domain != plan_.domain || EncodingOf(*plan) != EncodingOf(plan_) ||
       MaxItemsOf(*plan) != MaxItemsOf(plan_))) {
    return Refused("the plan's domain or encoding is not the one that was offered");
  }
  // To join shows that the item is in the domain, so ever narrower offers would find it out. A
  // dictionary takes any item.
  if (picked_for_ && !submission_.join_if_outside && plan->domain != plan_.domain &&
      plan->domain.kind != Domain::Kind::kDictionary) {
    return Refused("the server has changed the domain since its first offer");
  }
  plan_ = *plan;
  cost_ = (submission_.auditor != nullptr ? *submission_.auditor : own_auditor_).PrivacyOf(plan_);
  if (first_round_) HT_RETURN_IF_ERROR(CheckSecondRound(first_round_->plan, plan_, cost_));
  if (submission_.ledger != nullptr && !cost_) {
    return Refused("the plan gives exact counts, which no `budget` can cover");
  }
  HT_RETURN_IF_ERROR(CheckAgainstPolicy(submission_.policy, plan_, cost_));
  if (submission_.ledger == nullptr || !cost_) return absl::OkStatus();
  return submission_.ledger->Covers(WithCommitment(plan_, *cost_));
}

absl::Status Participant::On(const v1::Offer& offer) {
  if (step_ != Step::kDescribing) return UnexpectedReply();
  HT_RETURN_IF_ERROR(CheckVersion(offer.protocol_version(), "server"));
  hold_ = std::min<std::chrono::milliseconds>(std::chrono::milliseconds(offer.hold_ms()), kMaxHold);
  if (absl::Status verdict = Adopt(offer.plan()); !verdict.ok()) {
    if (!uploaded_ || first_round_) return verdict;
    return Aborted("the server lost the round after this client uploaded, and ", verdict.message());
  }
  HT_RETURN_IF_ERROR(PickItems(offer));
  max_clients_ = offer.max_clients();
  const Digest& digest = plan_.domain.dictionary_digest;
  if (NeedsDictionary(plan_) && (!dictionary_ || dictionary_->digest() != digest)) {
    dictionary_ =
        submission_.dictionaries != nullptr ? submission_.dictionaries->Find(digest) : nullptr;
    if (!dictionary_) {
      Ask(Step::kFetching, download_.emplace(plan_.domain).NextRequest());
      return absl::OkStatus();
    }
  }
  return Join();
}

absl::Status Participant::PickItems(const v1::Offer& offer) {
  const bool has_dictionary = plan_.domain.kind == Domain::Kind::kDictionary;
  const bool needs_item = IsExact(plan_) && !offer.takes_no_item();
  // With `outside` join this is refused whatever the item is, or the refusal would tell.
  if (needs_item && !has_dictionary && (submission_.join_if_outside || submission_.items.empty())) {
    return Refused("this server cannot decode an exact round that has a client with no item, so ",
                   submission_.items.empty() ? "`no_item`" : "`outside` join",
                   " needs a newer one");
  }
  // What no domain could hold is the caller's slip.
  HT_RETURN_IF_ERROR(held_.unreadable());
  if (held_.has_empty()) return Invalid("the item is empty: for none, give `no_item`");
  // Both of two rounds count the same pick.
  if (!picked_for_ || picked_for_->domain != plan_.domain ||
      MaxItemsOf(*picked_for_) != MaxItemsOf(plan_)) {
    submission_.pacer.InSlot(HeldItems::kSlot, [this] {
      pick_ = held_.PickFor(plan_.domain, MaxItemsOf(plan_), random_);
    });
  }
  picked_for_ = plan_;
  passes_as_unlisted_ = needs_item && pick_.items.empty();
  if (pick_.outside == 0 || submission_.join_if_outside) return absl::OkStatus();
  if (has_dictionary) return pick_.why_outside;
  return Invalid(pick_.why_outside.message(),
                 ". Staying away can tell the server so, and rounds with other domains could find "
                 "the item at no cost in privacy: `outside` join takes part without it");
}

absl::Status Participant::On(const v1::DictionaryPart& part) {
  if (!download_) return UnexpectedReply();
  HT_ASSIGN_OR_RETURN(dictionary_, download_->Add(part));
  if (!dictionary_) {
    Ask(Step::kFetching, download_->NextRequest());
    return absl::OkStatus();
  }
  if (submission_.dictionaries != nullptr)
    submission_.dictionaries->Keep(plan_.domain.dictionary_digest, dictionary_);
  return Join();
}

absl::Status Participant::Join() {
  download_.reset();
  // The size fixes the number of cells, and an item's index must fall among them.
  if (NeedsDictionary(plan_) && dictionary_->size() != plan_.domain.size) {
    return Refused("the dictionary's size is not the plan's");
  }
  v1::JoinRequest request = session_.emplace(plan_.round_id, random_).Join();
  request.set_token(submission_.token);
  if (first_round_) request.set_previous_handle(first_round_->handle);
  Ask(Step::kJoining, std::move(request));
  Narrate(absl::StrCat(
      "joining a round of ", EncodingOf(plan_).name, ", ",
      cost_ ? absl::StrCat("epsilon ", cost_->epsilon) : "exact", ", for ", plan_.cohort.clients,
      max_clients_ > plan_.cohort.clients ? absl::StrCat(" to ", max_clients_) : "", " clients"));
  return absl::OkStatus();
}

absl::Status Participant::On(const v1::Progress& progress) {
  if (!session_) return UnexpectedReply();
  switch (progress.state_case()) {
    case v1::Progress::kWaiting:
      if (!std::holds_alternative<v1::PollRequest>(request_)) Ask(step_, Poll());
      return absl::OkStatus();
    case v1::Progress::kRoster:
      return OnRoster(progress.roster());
    case v1::Progress::kInbox:
      return OnInbox(progress.inbox());
    case v1::Progress::kDropped:
      return OnDropped(progress.dropped());
    case v1::Progress::kSurvivors:
      return OnSurvivors(progress.survivors());
    case v1::Progress::kOutcome:
      return OnOutcome(progress.outcome());
    default:
      return UnexpectedReply();
  }
}

absl::Status Participant::On(const v1::LeaveReply& /*reply*/) { return UnexpectedReply(); }

absl::Status Participant::OnRoster(const v1::Roster& roster) {
  HT_RETURN_IF_ERROR(MoveOn(Step::kJoining, v1::STEP_SHARE));
  v1::Plan wire;
  if (!wire.ParseFromString(roster.plan())) return Refused("the plan cannot be parsed");
  HT_RETURN_IF_ERROR(Adopt(wire));
  HT_ASSIGN_OR_RETURN(v1::ShareRequest shares, session_->DealShares(plan_, roster, random_));
  Ask(Step::kSharing, std::move(shares));
  Narrate(absl::StrCat("sharing secrets in a round of ", plan_.cohort.clients, " clients"));
  return absl::OkStatus();
}

absl::Status Participant::OnInbox(const v1::Inbox& inbox) {
  HT_RETURN_IF_ERROR(MoveOn(Step::kSharing, v1::STEP_UNSPECIFIED));
  v1::PollRequest poll = Poll();
  HT_ASSIGN_OR_RETURN(*poll.mutable_receipt(), session_->OpenShares(inbox));
  Ask(Step::kChecking, std::move(poll));
  return inbox.wants_receipt() ? absl::OkStatus() : OnDropped({});
}

absl::Status Participant::OnDropped(const v1::Dropped& dropped) {
  HT_RETURN_IF_ERROR(MoveOn(Step::kChecking, v1::STEP_UPLOAD));
  std::vector<uint64_t> cells = passes_as_unlisted_
                                    ? Encode(plan_, dictionary_.get(), kInNoDictionary, random_)
                                    : EncodeSeveral(plan_, dictionary_.get(), pick_.items, random_);
  absl::StatusOr<v1::UploadRequest> upload = session_->Upload(dropped, cells);
  Wipe(cells.data(), cells.size() * sizeof(uint64_t));
  HT_RETURN_IF_ERROR(upload.status());
  if (submission_.ledger != nullptr) HT_RETURN_IF_ERROR(submission_.ledger->Spend(*cost_));
  uploaded_ = true;
  Narrate(absl::StrCat("uploading ", upload->masked_vector().size(), " masked bytes"));
  Ask(Step::kUploading, *std::move(upload));
  return absl::OkStatus();
}

absl::Status Participant::OnSurvivors(const v1::Survivors& survivors) {
  HT_RETURN_IF_ERROR(MoveOn(Step::kUploading, v1::STEP_UNMASK));
  HT_ASSIGN_OR_RETURN(v1::UnmaskRequest shares, session_->Unmask(survivors));
  Ask(Step::kUnmasking, std::move(shares));
  Narrate("helping to unmask the sum");
  return absl::OkStatus();
}

absl::Status Participant::OnOutcome(const v1::Outcome& outcome) {
  absl::Status status;
  if (outcome.kind() == v1::Outcome::KIND_LEFT_OUT) {
    status = Aborted("the round went on without this client: ", Printable(outcome.reason()));
  } else if (outcome.kind() != v1::Outcome::KIND_COUNTED) {
    status = Aborted("the round aborted: ", Printable(outcome.reason()));
  } else if (step_ < Step::kUploading) {
    return UnexpectedReply();
  } else if (plan_.next) {
    first_round_ = {plan_, session_->seat().handle()};
    Describe();
    return On(outcome.next());
  }
  End(status, outcome.acknowledge());
  return absl::OkStatus();
}

absl::Status Participant::MoveOn(Step from, v1::Step next) {
  if (step_ != from) return Refused("the server asked for a step twice or out of order");
  const std::optional<DropPoint>& drop = submission_.drop_at;
  if (!drop || drop->step != next || drop->in_second_round != first_round_.has_value()) {
    return absl::OkStatus();
  }
  End(Aborted("went silent before the ", StepName(next), " step, as asked"), false);
  return status_;
}

void Participant::Ask(Step step, Request request) {
  step_ = step;
  request_ = std::move(request);
}

v1::PollRequest Participant::Poll() const {
  v1::PollRequest poll;
  *poll.mutable_seat() = *seat();
  poll.set_step(step_ == Step::kJoining     ? v1::STEP_JOIN
                : step_ == Step::kSharing   ? v1::STEP_SHARE
                : step_ == Step::kUploading ? v1::STEP_UPLOAD
                                            : v1::STEP_UNMASK);
  return poll;
}

void Participant::Describe() {
  session_.reset();
  download_.reset();
  v1::DescribeRequest request;
  request.set_protocol_version(kProtocolVersion);
  Ask(Step::kDescribing, std::move(request));
}

void Participant::End(const absl::Status& status, bool say_so) {
  status_ = status;
  if (uploaded_ && submission_.warn) {
    for (const std::string& notice : pick_.Notices()) submission_.warn(notice);
  }
  if (uploaded_ && !status.ok()) {
    // The server may hold a sum with this item in it, even if it published none.
    status_ = {status.code(),
               absl::StrCat(status.message(), ". This client's upload was sent, so to ",
                            "submit again is a second release")};
  }
  if (!say_so || !session_) return Ask(Step::kEnded, {});
  v1::LeaveRequest request;
  *request.mutable_seat() = session_->seat();
  Ask(Step::kLeaving, std::move(request));
}

std::chrono::milliseconds Participant::PauseAfter(const absl::StatusOr<Reply>& reply) const {
  const auto* progress = reply.ok() ? std::get_if<v1::Progress>(&*reply) : nullptr;
  const bool waits = progress != nullptr && progress->has_waiting() &&
                     std::holds_alternative<v1::PollRequest>(request_);
  return waits || absl::IsNotFound(reply.status()) ? kShortPause : std::chrono::milliseconds(0);
}

std::string Participant::Awaited(bool turned_away) const {
  const v1::Step step = HeldStepOf(request_);
  if (turned_away) return step == v1::STEP_JOIN ? "a seat: the round is full" : "";
  if (step == v1::STEP_UNSPECIFIED) return "";
  if (step == v1::STEP_JOIN) return "other clients to join, and the round to start";
  if (step == v1::STEP_UNMASK) return "the round's outcome";
  return absl::StrCat("other clients to finish the ", StepName(step), " step");
}

}  // namespace hushtally
