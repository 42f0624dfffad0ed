#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "common/plan/task.h"
#include "server/observer.h"
#include "server/result/result.h"

namespace hushtally {

struct Simulation {
  Task task;
  std::shared_ptr<const Dictionary> dictionary;
  std::span<const std::string> items;  // Canonical; one client each.
  double dropout = 0;
  std::optional<v1::Step> drop_at;  // None: any step after joining.
  uint64_t seed = 0;                // Picks who drops, and nothing else.
  Observer* observer = nullptr;
};

// Runs the real server and real clients over gRPC on loopback.
absl::StatusOr<Result> Simulate(const Simulation& simulation, Listing listing);

}  // namespace hushtally
