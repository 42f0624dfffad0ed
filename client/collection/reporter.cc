#include "client/collection/reporter.h"

#include "client/collection/report.h"
#include "common/base/limits.h"
#include "common/wire/peer_text.h"

namespace hushtally {
namespace {

constexpr char kNoCollection[] =
    "the server runs no collection, and a client with a `holder` never falls back to a round";
constexpr char kSpent[] = ". The report has left, so to submit the item again would spend again";

// What the answer to a report means. Unknown if the report may still be stored by trying again.
absl::Status VerdictOn(const absl::Status& answer) {
  if (answer.ok()) return answer;
  return absl::IsNotFound(answer) ? Aborted(Printable(answer.message()))
                                  : ServerError(answer, kNoCollection);
}

absl::Status AnswerIn(const absl::StatusOr<Reply>& reply) {
  if (!reply.ok() || std::holds_alternative<v1::Stored>(*reply)) return reply.status();
  return absl::UnknownError(UnexpectedReply().message());
}

}  // namespace

Reporter::Reporter(Reporting reporting, Random random)
    : Conversation(reporting.narrate),
      reporting_(std::move(reporting)),
      random_(std::move(random)) {
  if (const absl::Status status = Begin(); !status.ok()) End(status);
}

absl::Status Reporter::Begin() {
  if (reporting_.items) held_ = HeldItems(*reporting_.items, random_);
  if (held_.has_empty()) return Invalid("the item is empty: for none, give `no_item`");
  if (reporting_.outbox == nullptr) return Proceed();
  HT_ASSIGN_OR_RETURN(std::vector<KeptReport> all,
                      reporting_.outbox->Load(std::bind_front(&Reporter::Warn, this)));
  for (KeptReport& kept : all) {
    // Another collection's server must not get a report: it might be this one's holder.
    if (kept.server == reporting_.server || CheckPinned(kept.plan, reporting_.holders).ok()) {
      kept_.push_back(std::move(kept));
    } else if (reporting_.calendar() >= ExpiryOf(kept.plan)) {
      reporting_.outbox->Drop(kept.report);
    } else if (reporting_.holders.empty()) {
      kept_verdict_ =
          Kept("a report for ", Printable(kept.server), " is still kept. If that server ",
               "has moved here, say so by giving its `holder`");
    }
  }
  return Proceed();
}

absl::Status Reporter::Proceed() {
  if (!kept_.empty()) {
    Send(Step::kResending, kept_.front().report);
  } else if (!reporting_.items) {
    End(kept_verdict_);
  } else if (reporting_.offer) {
    return TakeOffer(*reporting_.offer);
  } else {
    AskForOffer();
  }
  return absl::OkStatus();
}

void Reporter::OnReply(const absl::StatusOr<Reply>& reply) {
  absl::Status status;
  switch (step_) {
    case Step::kResending:
      status = OnResent(AnswerIn(reply));
      break;
    case Step::kAsking:
      if (const auto* offer = reply.ok() ? std::get_if<v1::BatchOffer>(&*reply) : nullptr) {
        status = TakeOffer(reporting_.offer.emplace(*offer));
      } else {
        status = reply.ok() ? UnexpectedReply() : ServerError(reply.status(), kNoCollection);
      }
      break;
    case Step::kFetching:
      status = OnPart(reply);
      break;
    case Step::kSending:
      return OnSent(AnswerIn(reply));
    case Step::kEnded:
      return;
  }
  if (!status.ok()) GiveUp(status);
}

void Reporter::GiveUp(const absl::Status& why) {
  const auto with = [&why](const char* more) { return absl::StrCat(why.message(), more); };
  if (step_ == Step::kSending && reporting_.outbox != nullptr) {
    End(
        Kept(with(". The report is kept, and the next submission or a `flush` sends it. To submit "
                  "the item again would spend again")));
  } else if (step_ == Step::kSending) {
    End(absl::UnavailableError(with(kSpent) + "; with a `state_dir` it would have been kept"));
  } else if (step_ == Step::kResending && reporting_.items) {
    End(absl::UnavailableError(
        with(". An earlier report is still kept, and this item is not sent")));
  } else if (step_ == Step::kResending) {
    End(Kept(with(". The report is still kept")));
  } else if (!ended()) {
    End(why);
  }
}

absl::Status Reporter::OnResent(const absl::Status& answer) {
  absl::Status verdict = VerdictOn(answer);
  if (absl::IsUnknown(verdict)) return verdict;
  const bool stays = Settle(kept_.front(), answer);
  kept_.pop_front();
  if (verdict.ok()) {
    Narrate("a kept report is stored");
  } else {
    const std::string words = absl::StrCat(
        stays ? "a kept report stays: " : "a kept report is dropped, and is never made again: ",
        verdict.message());
    if (reporting_.items || !kept_verdict_.ok()) Warn(words);
    kept_verdict_.Update(absl::Status(verdict.code(), words));
  }
  if (kept_.empty()) step_ = Step::kAsking;
  return Proceed();
}

bool Reporter::Settle(const KeptReport& kept, const absl::Status& answer) const {
  if (reporting_.outbox == nullptr) return false;
  // The right token, the right server or a proxy that has been mended may yet take it.
  const bool stays = (absl::IsPermissionDenied(answer) || absl::IsUnauthenticated(answer) ||
                      absl::IsUnimplemented(answer) ||
                      (absl::IsNotFound(answer) && kept.server != reporting_.server)) &&
                     reporting_.calendar() < ExpiryOf(kept.plan);
  if (!stays) reporting_.outbox->Drop(kept.report);
  return stays;
}

absl::Status Reporter::TakeOffer(const v1::BatchOffer& offer) {
  HT_ASSIGN_OR_RETURN(
      checked_, (reporting_.checker != nullptr ? *reporting_.checker : own_checker_).Check(offer));
  const BatchPlan& plan = checked_->batch->plan;
  HT_RETURN_IF_ERROR(CheckPinned(plan, reporting_.holders));
  HT_RETURN_IF_ERROR(CheckGuarantee(reporting_.policy, checked_->cost));
  if (reporting_.calendar() >= ExpiryOf(plan)) {
    return Refused("the batch on offer has expired, or this machine's clock is wrong");
  }
  if (reporting_.ledger != nullptr) HT_RETURN_IF_ERROR(reporting_.ledger->Covers(checked_->cost));
  if (!NeedsDictionary(plan)) return SendItem();
  DictionaryCache* const cache = reporting_.dictionaries;
  dictionary_ = cache != nullptr ? cache->Find(plan.domain.dictionary_digest) : nullptr;
  if (dictionary_) return SendItem();
  AskForPart(download_.emplace(plan.domain));
  return absl::OkStatus();
}

absl::Status Reporter::OnPart(const absl::StatusOr<Reply>& reply) {
  if (absl::IsNotFound(reply.status())) {
    AskForOffer();  // The batch has ended, and nothing is spent yet.
    return absl::OkStatus();
  }
  if (!reply.ok()) return ServerError(reply.status(), kNoCollection);
  const auto* part = std::get_if<v1::DictionaryPart>(&*reply);
  if (part == nullptr || !download_) return UnexpectedReply();
  HT_ASSIGN_OR_RETURN(dictionary_, download_->Add(*part));
  if (!dictionary_) {
    AskForPart(*download_);
    return absl::OkStatus();
  }
  if (reporting_.dictionaries != nullptr) {
    reporting_.dictionaries->Keep(dictionary_->sha256(), dictionary_);
  }
  return SendItem();
}

absl::Status Reporter::SendItem() {
  const BatchPlan& plan = checked_->batch->plan;
  // The size fixes the width, and an item's index must fall within it.
  if (NeedsDictionary(plan) && (dictionary_->size() != plan.domain.size ||
                                dictionary_->sha256() != plan.domain.dictionary_digest)) {
    return Refused("the dictionary is not the plan's");
  }
  std::vector<SetCell> cells;
  reporting_.pacer.InSlot(HeldItems::kSlot, [&] {
    pick_ = held_.PickFor(plan.domain, plan.max_items, random_);
    cells = Encode(plan, dictionary_.get(), pick_.items);
  });
  made_ = {reporting_.server, plan,
           (reporting_.make ? reporting_.make : MakeReport)(*checked_, cells, random_)};
  // The old key could replay the report's secret.
  random_ = Random(random_.NewSecret<StreamKey>());
  // It is charged before it leaves, whatever the server answers: "too late" may be a lie.
  if (reporting_.ledger != nullptr) HT_RETURN_IF_ERROR(reporting_.ledger->Spend(checked_->cost));
  if (reporting_.outbox != nullptr) HT_RETURN_IF_ERROR(reporting_.outbox->Keep(made_));
  Narrate(absl::StrCat("reporting to the collection ", plan.name, ": ", EncodingOf(plan).name,
                       ", epsilon ", checked_->cost.epsilon));
  Send(Step::kSending, made_.report);
  return absl::OkStatus();
}

void Reporter::OnSent(const absl::Status& answer) {
  const absl::Status verdict = VerdictOn(answer);
  if (absl::IsUnknown(verdict) || Settle(made_, answer)) return GiveUp(verdict);
  End(verdict.ok() ? verdict
                   : absl::Status(verdict.code(), absl::StrCat(verdict.message(), kSpent)));
}

void Reporter::AskForOffer() {
  step_ = Step::kAsking;
  auto& request = request_.emplace<v1::OfferRequest>();
  request.set_protocol_version(kProtocolVersion);
  request.set_token(reporting_.token);
}

void Reporter::AskForPart(const DictionaryDownload& download) {
  step_ = Step::kFetching;
  auto& request = request_.emplace<v1::BatchDictionaryRequest>();
  request.set_batch_id(ToString(checked_->batch->plan.batch_id));
  request.set_offset(download.NextRequest().offset());
}

void Reporter::Send(Step step, v1::Report report) {
  step_ = step;
  report.set_token(reporting_.token);
  request_ = std::move(report);
}

void Reporter::Warn(const std::string& words) const {
  if (reporting_.warn) reporting_.warn(words);
}

void Reporter::End(const absl::Status& status) {
  const bool sent = std::exchange(step_, Step::kEnded) == Step::kSending;
  status_ = status;
  // Only now, so that writing it does not delay the report.
  if (!sent) return;
  for (const std::string& notice : pick_.Notices()) Warn(notice);
}

}  // namespace hushtally
