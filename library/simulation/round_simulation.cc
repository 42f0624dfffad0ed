#include <future>

#include "library/server.h"
#include "library/simulation/crowd.h"
#include "library/simulation/simulation.h"

namespace hushtally {
namespace {

// Enough that neither end waits on one connection's lock, and few enough that writes are batched.
constexpr uint32_t kSimulatedConnections = 4;

std::map<uint32_t, DropPoint> PickDropouts(const Simulation& simulation) {
  std::map<uint32_t, DropPoint> dropouts;
  for (const auto [client, kind] : PickClients(simulation, simulation.dropout, 3)) {
    const size_t turn = dropouts.size();
    const auto any = static_cast<v1::Step>(v1::STEP_SHARE + kind);
    dropouts[client] = {simulation.drop_at.value_or(any),
                        simulation.task.find_distinct && turn % 2 == 1};
  }
  return dropouts;
}

absl::StatusOr<SimulationReport> ReportOn(const Crowd& crowd, const CrowdReport& ends,
                                          const Tally& tally) {
  SimulationReport report;
  report.bytes_up = ends.bytes_up;
  report.bytes_down = ends.bytes_down;
  for (uint32_t client = 0; client < crowd.clients->size(); ++client) {
    const auto drop = crowd.dropouts.find(client);
    if (drop == crowd.dropouts.end()) HT_RETURN_IF_ERROR(ends.statuses[client]);
    if (drop == crowd.dropouts.end() ||
        (drop->second.step == v1::STEP_UNMASK &&
         drop->second.in_second_round == tally.first_round.has_value())) {
      AddPick(ends.picks[client], tally.planned_domain(), report);
    } else {
      report.excluded.push_back(client);
    }
  }
  return report;
}

}  // namespace

absl::StatusOr<Result> SimulateRound(const Simulation& simulation, Listing listing) {
  if (!(simulation.dropout >= 0 && simulation.dropout <= 1)) {
    return Invalid("`dropout` must be from 0 to 1");
  }
  if (simulation.liars != 0) {
    return Invalid("`liars` needs `holders`: only a collection checks what its clients send");
  }
  Result result;
  ServerSettings settings;
  PrepareSimulatedService(simulation, listing, result, settings);
  // The server is told of each client that goes silent, so no deadline need ever pass.
  settings.join_timeout = settings.step_timeout = std::chrono::hours(24);
  settings.listening.max_connections = 4 * kSimulatedConnections;  // Both ends are in this process.
  HT_ASSIGN_OR_RETURN(const auto server, Server::Start(std::move(settings)));

  Crowd crowd;
  crowd.endpoint.address = server->address().ToString();
  crowd.connections = kSimulatedConnections;
  crowd.clients = &simulation.clients;
  crowd.dictionary = simulation.task.dictionary;
  crowd.dropouts = PickDropouts(simulation);
  std::stop_source stop;
  const std::stop_callback relay(simulation.stop, [&stop] { stop.request_stop(); });
  crowd.stop = simulation.stop;
  crowd.on_lost = [&](const v1::Seat* seat) {
    if (seat == nullptr) return void(stop.request_stop());  // The cohort can never fill.
    server->Leave(*seat);
  };

  auto verdict = std::async(std::launch::async, [&] { return server->Run(stop.get_token()); });
  const absl::StatusOr<CrowdReport> ends = RunCrowd(crowd);
  if (verdict.wait_for(std::chrono::seconds(5)) != std::future_status::ready) stop.request_stop();
  HT_RETURN_IF_ERROR(verdict.get());
  HT_RETURN_IF_ERROR(ends.status());
  if (result.tallies.empty()) return ends->statuses.front();
  HT_ASSIGN_OR_RETURN(result.simulation, ReportOn(crowd, *ends, result.tallies.front()));
  return result;
}

}  // namespace hushtally
