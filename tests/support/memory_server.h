// A Round behind the calls of the protocol, with no threads and no clock.
#pragma once

#include <memory>
#include <optional>

#include "client/participant.h"
#include "common/base/limits.h"
#include "common/plan/wire.h"
#include "server/round.h"

namespace hushtally {

class MemoryServer {
 public:
  MemoryServer(const Plan& plan, uint64_t seed)
      : round(plan.round_id, plan.cohort.clients), plan_(plan), random_(ReplayableRandom(seed)) {}

  v1::Offer offer() const {
    v1::Offer offer;
    offer.set_protocol_version(kProtocolVersion);
    *offer.mutable_plan() = PlanToWire(plan_);
    return offer;
  }

  absl::StatusOr<Reply> Answer(const Request& request) {
    return std::visit([this](const auto& message) { return On(message); }, request);
  }

  // Closes the open step, as its deadline would.
  void CloseStep() {
    if (open == v1::STEP_JOIN) {
      round.CloseJoining();
      if (round.members() < plan_.cohort.clients) return Finish(Aborted("too few clients"));
      round.Start(plan_, random_);
    } else if (const absl::Status status = round.CloseStep(); !status.ok()) {
      return Finish(status);
    }
    if (open == v1::STEP_UNMASK) return Finish(round.Unmask(1));
    open = static_cast<v1::Step>(open + 1);
  }

  Round round;
  v1::Step open = v1::STEP_JOIN;
  std::optional<absl::StatusOr<RoundSum>> result;
  std::shared_ptr<const Dictionary> dictionary;

 private:
  void Finish(absl::StatusOr<RoundSum> sum) {
    round.Finish(sum.status());
    result = std::move(sum);
  }

  absl::StatusOr<Reply> On(const v1::DescribeRequest& /*request*/) {
    if (open != v1::STEP_JOIN || result) return Aborted("the round has begun");
    return Reply(offer());
  }

  absl::StatusOr<Reply> On(const v1::DictionaryRequest& request) {
    v1::DictionaryPart part;
    part.set_data(dictionary->serialized().substr(request.offset(), kDictionaryPartBytes));
    part.set_total_bytes(dictionary->serialized().size());
    return Reply(part);
  }

  template <typename Message>
  absl::StatusOr<Reply> On(const Message& request) {
    const Handle handle = ToArray<Handle>(request.seat().handle()).value_or(Handle{});
    if constexpr (std::is_same_v<Message, v1::LeaveRequest>) {
      round.Leave(handle);
      return Reply(v1::LeaveReply());
    } else {
      v1::Step step = v1::STEP_JOIN;
      if constexpr (std::is_same_v<Message, v1::JoinRequest>) {
        HT_RETURN_IF_ERROR(round.Join(handle, request.keys()));
      } else if constexpr (std::is_same_v<Message, v1::PollRequest>) {
        step = request.step();
      } else {
        HT_RETURN_IF_ERROR(round.Accept(handle, request));
        step = std::is_same_v<Message, v1::ShareRequest>    ? v1::STEP_SHARE
               : std::is_same_v<Message, v1::UploadRequest> ? v1::STEP_UPLOAD
                                                            : v1::STEP_UNMASK;
      }
      HT_ASSIGN_OR_RETURN(v1::Progress progress, round.ProgressOf(handle, step));
      return Reply(std::move(progress));
    }
  }

  Plan plan_;
  Random random_;
};

// For a client that accepts a round of any size, exact or not.
inline Submission LenientSubmission(std::string item) {
  Submission submission;
  submission.item = std::move(item);
  submission.policy = {
      .max_epsilon = 100, .min_honest = 2, .min_collusion = 0, .allow_exact = true};
  return submission;
}

}  // namespace hushtally
