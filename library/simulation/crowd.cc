#include "library/simulation/crowd.h"

#include <atomic>
#include <deque>
#include <thread>

#include "client/rpc/courier.h"
#include "common/base/parallel.h"

namespace hushtally {

absl::StatusOr<CrowdReport> RunCrowd(const Crowd& crowd) {
  std::vector<std::unique_ptr<Connection>> connections(crowd.connections);
  for (std::unique_ptr<Connection>& connection : connections) {
    HT_ASSIGN_OR_RETURN(connection, Connection::Open(crowd.endpoint));
  }
  MemoryDictionaryCache dictionaries(crowd.dictionary);
  Auditor auditor;
  EventLoop loop;
  std::atomic<size_t> running = crowd.clients->size();
  std::deque<Courier> couriers;
  CrowdReport report;
  report.picks.resize(crowd.clients->size());
  for (uint32_t client = 0; client < crowd.clients->size(); ++client) {
    Submission submission;
    submission.items = (*crowd.clients)[client];
    submission.policy = kAnyPlan;
    submission.dictionaries = &dictionaries;
    submission.auditor = &auditor;
    if (crowd.dropouts.contains(client)) submission.drop_at = crowd.dropouts.at(client);
    auto participant = std::make_unique<Participant>(std::move(submission), Random::FromSystem());
    const Participant& ended = *participant;
    Courier& courier = couriers.emplace_back(
        std::move(participant), *connections[client % connections.size()], loop, std::nullopt);
    courier.Start([&, client] {
      report.picks[client] = ended.pick();
      if (crowd.on_lost && !ended.status().ok()) crowd.on_lost(ended.seat());
      if (--running == 0) loop.Quit();
    });
  }
  {
    const std::stop_callback cancel(crowd.stop, [&couriers] {
      for (Courier& courier : couriers) courier.Cancel();
    });
    std::vector<std::jthread> threads(CountCores());
    for (std::jthread& thread : threads) thread = std::jthread([&loop] { loop.Run(); });
  }

  for (const Courier& courier : couriers) {
    report.statuses.push_back(courier.conversation().status());
    report.bytes_up += static_cast<double>(courier.bytes_up());
    report.bytes_down += static_cast<double>(courier.bytes_down());
  }
  report.bytes_up /= static_cast<double>(couriers.size());
  report.bytes_down /= static_cast<double>(couriers.size());
  return report;
}

}  // namespace hushtally
