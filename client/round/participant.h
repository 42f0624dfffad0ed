#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "client/conversation.h"
#include "client/dictionary_cache.h"
#include "client/dictionary_download.h"
#include "client/held_items.h"
#include "client/ledger.h"
#include "client/policy.h"
#include "client/round/session.h"
#include "common/base/pacer.h"

namespace hushtally {

// For rehearsing dropouts: the client goes silent just before this step.
struct DropPoint {
  v1::Step step = v1::STEP_UPLOAD;
  bool in_second_round = false;
};

struct Submission {
  std::vector<std::string> items;  // They may be none.
  Policy policy;
  // Whether to take part without an item that the domain cannot hold, or else to stay away.
  bool join_if_outside = false;
  std::string token;
  // These three may be null, and outlive the participant.
  Ledger* ledger = nullptr;
  DictionaryCache* dictionaries = nullptr;
  Auditor* auditor = nullptr;
  std::optional<DropPoint> drop_at;
  Pacer pacer = Pacer::None();  // A real client needs one that sleeps.
  Narrator narrate;             // Hears of each step.
  Narrator warn;                // Hears at the end of any items that were not counted.
};

// Everything that a client says to get its items counted in a round.
class Participant final : public Conversation {
 public:
  Participant(Submission submission, Random random);

  const Request* request() const override { return step_ == Step::kEnded ? nullptr : &request_; }
  void OnReply(const absl::StatusOr<Reply>& reply) override;
  void GiveUp(const absl::Status& why) override;
  void OnServerLost(const absl::Status& why) override;
  bool ended() const override { return step_ >= Step::kLeaving; }
  // OK if the item was counted.
  const absl::Status& status() const override { return status_; }

  std::chrono::milliseconds hold() const override { return hold_; }
  std::chrono::milliseconds PauseAfter(const absl::StatusOr<Reply>& reply) const override;
  bool may_be_held() const override { return seat() != nullptr; }
  const char* unfinished() const override { return "the round did not end"; }
  std::string Awaited(bool turned_away) const override;

  // Null unless the client has asked to join a round.
  const v1::Seat* seat() const { return session_ ? &session_->seat() : nullptr; }
  // What it counts for, once it has accepted an offer.
  const Pick& pick() const { return pick_; }

 private:
  // What the client has asked for, and is waiting to hear. The steps of a round are in order.
  enum class Step {
    kDescribing,
    kFetching,
    kJoining,
    kSharing,
    kChecking,  // It has sent its receipt. A server that wants none skips this step.
    kUploading,
    kUnmasking,
    kLeaving,
    kEnded,
  };

  absl::Status OnError(const absl::Status& error);
  absl::Status On(const v1::Offer& offer);
  absl::Status On(const v1::DictionaryPart& part);
  absl::Status On(const v1::Progress& progress);
  absl::Status On(const v1::LeaveReply& reply);
  absl::Status On(const google::protobuf::Message& /*other*/) { return UnexpectedReply(); }
  absl::Status OnRoster(const v1::Roster& roster);
  absl::Status OnInbox(const v1::Inbox& inbox);
  absl::Status OnDropped(const v1::Dropped& dropped);
  absl::Status OnSurvivors(const v1::Survivors& survivors);
  absl::Status OnOutcome(const v1::Outcome& outcome);

  // Sets plan_ and cost_, if the plan is sound and within the policy, the budget and any
  // commitment.
  absl::Status Adopt(const v1::Plan& wire);
  absl::Status PickItems(const v1::Offer& offer);
  absl::Status Join();
  // Refused unless the client is at `from`; Aborted if `next` is where it is to go silent.
  absl::Status MoveOn(Step from, v1::Step next);
  void Ask(Step step, Request request);
  v1::PollRequest Poll() const;
  void Describe();
  void End(const absl::Status& status, bool say_so);

  Submission submission_;
  Random random_;
  Auditor own_auditor_;
  Step step_ = Step::kDescribing;
  Request request_;
  absl::Status status_ = absl::UnknownError("the round is not over");
  std::chrono::milliseconds hold_{0};

  Plan plan_;
  std::optional<Guarantee> cost_;
  HeldItems held_;
  Pick pick_;
  std::optional<Plan> picked_for_;
  bool passes_as_unlisted_ = false;  // It has no item, and the server knows of no such client.
  uint32_t max_clients_ = 0;
  std::shared_ptr<const Dictionary> dictionary_;
  std::optional<DictionaryDownload> download_;
  std::optional<Session> session_;
  // Whether any upload has been made ready to send, in this round or in one that was lost.
  bool uploaded_ = false;

  struct FirstRound {
    Plan plan;
    std::string handle;
  };
  std::optional<FirstRound> first_round_;
};

}  // namespace hushtally
