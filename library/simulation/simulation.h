#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "client/held_items.h"
#include "common/domain/baskets.h"
#include "library/service.h"

namespace hushtally {

struct Simulation {
  Task task;
  Baskets clients;                  // Their items are canonical.
  std::optional<uint32_t> holders;  // None: a round.
  double dropout = 0;
  std::optional<v1::Step> drop_at;  // None: any step after joining.
  double liars = 0;
  std::optional<uint64_t> seed;  // Picks who drops or lies, and nothing else.
  Log log;
  std::stop_token stop;
};

// Runs the real server, real clients and real holders over gRPC on loopback.
absl::StatusOr<Result> Simulate(const Simulation& simulation, Listing listing);

// The rest are its parts.
absl::StatusOr<Result> SimulateRound(const Simulation& simulation, Listing listing);
absl::StatusOr<Result> SimulateCollection(const Simulation& simulation, size_t holders,
                                          Listing listing);

// Sets up a server that leaves its one result in `result`.
void PrepareSimulatedService(const Simulation& simulation, Listing listing, Result& result,
                             ServiceSettings& settings);

// For a client that is in the sum.
void AddPick(const Pick& pick, const Domain& domain, SimulationReport& report);

struct PickedClient {
  uint32_t client = 0;
  int kind = 0;
};

// So large a share of the clients, in random order, each with one of so many `kinds`.
std::vector<PickedClient> PickClients(const Simulation& simulation, double share, uint64_t kinds);

}  // namespace hushtally
