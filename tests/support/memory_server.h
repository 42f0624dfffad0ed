// A Round behind the calls of the protocol, with no threads and no clock.
#pragma once

#include <memory>
#include <optional>

#include "client/round/participant.h"
#include "common/base/limits.h"
#include "common/round/wire.h"
#include "server/round/round.h"

namespace hushtally {

template <typename Message>
concept SeatedMessage = requires(const Message& message) {
  message.seat();
};

class MemoryServer {
 public:
  MemoryServer(const Plan& plan, uint64_t seed)
      : round(plan.round_id, plan.cohort.clients), plan_(plan), random_(ReplayableRandom(seed)) {}

  v1::Offer offer() const {
    v1::Offer offer;
    offer.set_protocol_version(kProtocolVersion);
    *offer.mutable_plan() = PlanToWire(plan_);
    offer.set_takes_no_item(true);
    return offer;
  }

  absl::StatusOr<Reply> Answer(const Request& request) {
    return std::visit([this](const auto& message) { return On(message); }, request);
  }

  // Closes the open phase, as its deadline would.
  void ClosePhase() {
    if (const absl::Status status = round.ClosePhase(); !status.ok()) return Finish(status);
    if (round.phase() == Phase::kSumming) return Finish(round.Unmask(1));
    if (round.phase() != Phase::kPlanning) return;
    if (round.members() < plan_.cohort.clients) return Finish(Aborted("too few clients"));
    round.Start(plan_, random_);
  }

  Round round;
  std::optional<absl::StatusOr<RoundSum>> result;
  std::vector<Fault> faults;
  std::shared_ptr<const Dictionary> dictionary;

 private:
  void Finish(absl::StatusOr<RoundSum> sum) {
    faults = round.put_out();
    if (!sum.ok() && round.phase() == Phase::kSumming) {
      std::ranges::copy(round.ExplainFailure(), std::back_inserter(faults));
    }
    round.Finish(sum.status());
    result = std::move(sum);
  }

  absl::StatusOr<Reply> On(const v1::DescribeRequest& /*request*/) {
    if (round.phase() != Phase::kJoining) return Aborted("the round has begun");
    return Reply(offer());
  }

  absl::StatusOr<Reply> On(const v1::DictionaryRequest& request) {
    v1::DictionaryPart part;
    part.set_data(dictionary->serialized().substr(request.offset(), kDictionaryPartBytes));
    part.set_total_bytes(dictionary->serialized().size());
    return Reply(part);
  }

  template <typename Message>
  absl::StatusOr<Reply> On(const Message& /*request*/) {
    return absl::UnimplementedError("");
  }

  template <SeatedMessage Message>
  absl::StatusOr<Reply> On(const Message& request) {
    const Handle handle = ToArray<Handle>(request.seat().handle()).value_or(Handle{});
    if constexpr (std::is_same_v<Message, v1::LeaveRequest>) {
      round.Leave(handle);
      return Reply(v1::LeaveReply());
    } else {
      if constexpr (std::is_same_v<Message, v1::JoinRequest>) {
        HT_RETURN_IF_ERROR(round.Join(handle, request, handle));
      } else {
        HT_RETURN_IF_ERROR(round.Accept(handle, request));
      }
      HT_ASSIGN_OR_RETURN(v1::Progress progress, round.ProgressOf(handle, PhaseOf(request)));
      return Reply(std::move(progress));
    }
  }

  Plan plan_;
  Random random_;
};

// For a client that accepts a round of any size, exact or not.
inline Submission LenientSubmission(std::string item) {
  Submission submission;
  submission.items = {std::move(item)};
  submission.policy = {
      .max_epsilon = 100, .min_honest = 2, .min_collusion = 0, .allow_exact = true};
  return submission;
}

}  // namespace hushtally
