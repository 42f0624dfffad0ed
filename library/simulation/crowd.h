#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "client/round/participant.h"
#include "client/rpc/connection.h"
#include "common/domain/baskets.h"

namespace hushtally {

// Many real clients in one process. They accept any plan, and check each once between them.
struct Crowd {
  Endpoint endpoint;
  uint32_t connections = 1;
  const Baskets* clients = nullptr;
  // They have this already, as they would from an earlier round.
  std::shared_ptr<const Dictionary> dictionary;
  std::map<uint32_t, DropPoint> dropouts;
  // Hears of each client that ends uncounted, from any thread. The seat is null if it had none.
  std::function<void(const v1::Seat*)> on_lost;
  std::stop_token stop;
};

struct CrowdReport {
  std::vector<absl::Status> statuses;
  std::vector<Pick> picks;
  double bytes_up = 0;  // Means a client.
  double bytes_down = 0;
};

// Runs the clients on all cores until each has ended.
absl::StatusOr<CrowdReport> RunCrowd(const Crowd& crowd);

}  // namespace hushtally
