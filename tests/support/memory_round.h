// A whole round between the real state machines, with no network.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "client/session.h"
#include "common/plan/wire.h"
#include "server/round.h"
#include "tests/support/assertions.h"

namespace hushtally {

// A plan of exact one-hot over the integers below `domain_size`.
inline Plan ExactPlan(uint32_t clients, uint64_t domain_size, double max_dropout = 0.1,
                      double max_collusion = 0.05) {
  Plan plan;
  plan.domain = Domain::Integers(domain_size);
  plan.cohort = MakeCohort(clients, max_dropout, max_collusion);
  plan.graph = Must(ChooseGraph(plan.cohort));
  plan.encoding = OneHotParameters{};
  return plan;
}

// Takes a round step by step, so that a test can withhold or alter any message. On construction all
// clients have joined.
class MemoryRound {
 public:
  MemoryRound(const Plan& plan, Random& random)
      : plan_(plan), random_(random), server(plan.round_id, plan.cohort.clients) {
    for (uint32_t client = 0; client < plan.cohort.clients; ++client) {
      const v1::JoinRequest join = clients.emplace_back(plan.round_id, random).Join();
      Must(server.Join(handle(client), join.keys()));
    }
    server.CloseJoining();
    server.Start(plan, random);
  }

  Handle handle(size_t client) const {
    return ToArray<Handle>(clients[client].seat().handle()).value_or(Handle{});
  }
  v1::Progress Progress(size_t client, v1::Step step) const {
    return Must(server.ProgressOf(handle(client), step));
  }

  // A client's next message, not yet sent.
  absl::StatusOr<v1::ShareRequest> Share(size_t client) {
    return clients[client].DealShares(plan_, Progress(client, v1::STEP_JOIN).roster(), random_);
  }
  absl::StatusOr<v1::UploadRequest> Upload(size_t client, const std::vector<uint64_t>& cells) {
    return clients[client].Upload(Progress(client, v1::STEP_SHARE).inbox(), cells);
  }
  absl::StatusOr<v1::UnmaskRequest> Unmask(size_t client) {
    return clients[client].Unmask(Progress(client, v1::STEP_UPLOAD).survivors());
  }

  template <typename Request>
  void Send(size_t client, absl::StatusOr<Request> request) {
    Must(server.Accept(handle(client), Must(std::move(request))));
  }

  // Has each client that is still awaited answer `step`, but for those whom `drops` silences at or
  // before it, and closes the step.
  absl::Status Play(v1::Step step, const std::vector<std::vector<uint64_t>>& inputs = {},
                    const std::map<size_t, v1::Step>& drops = {}) {
    for (size_t client = 0; client < clients.size(); ++client) {
      if (!server.IsAwaited(handle(client))) continue;
      if (drops.contains(client) && drops.at(client) <= step) continue;
      if (step == v1::STEP_SHARE) Send(client, Share(client));
      if (step == v1::STEP_UPLOAD) Send(client, Upload(client, inputs[client]));
      if (step == v1::STEP_UNMASK) Send(client, Unmask(client));
    }
    return server.CloseStep();
  }

  // Plays `first` and the steps after it.
  absl::StatusOr<RoundSum> PlayFrom(v1::Step first,
                                    const std::vector<std::vector<uint64_t>>& inputs,
                                    const std::map<size_t, v1::Step>& drops = {}) {
    for (const v1::Step step : {v1::STEP_SHARE, v1::STEP_UPLOAD, v1::STEP_UNMASK}) {
      if (step >= first) HT_RETURN_IF_ERROR(Play(step, inputs, drops));
    }
    return server.Unmask(2);
  }

 private:
  Plan plan_;
  Random& random_;

 public:
  Round server;
  std::vector<Session> clients;
};

// The sum of a round in which client i holds the canonical items[i], and nobody drops out.
inline RoundSum RunInMemory(const Plan& plan, const std::vector<std::string>& items, Random& random,
                            const Dictionary* dictionary = nullptr) {
  std::vector<std::vector<uint64_t>> inputs;
  inputs.reserve(items.size());
  for (const std::string& item : items) inputs.push_back(Encode(plan, dictionary, item, random));
  return Must(MemoryRound(plan, random).PlayFrom(v1::STEP_SHARE, inputs));
}

}  // namespace hushtally
