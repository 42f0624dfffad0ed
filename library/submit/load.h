// Many real clients of a collection in one process, each with a key of its own.
#pragma once

#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "client/collection/reporter.h"
#include "client/rpc/connection.h"
#include "common/domain/baskets.h"
#include "library/log.h"

namespace hushtally {

struct LoadSettings {
  Endpoint endpoint;
  std::vector<std::string> holders;  // Their keys.
  Policy policy;
  const Baskets* clients = nullptr;
  std::span<const std::string> tokens;  // None, or one for each client.
  Log log;

  // For a simulation, in which each client fetches the offer for itself, and has this dictionary.
  bool simulated = false;
  std::shared_ptr<const Dictionary> dictionary;
  std::function<ReportMaker(size_t client)> cheat;  // If set: how a client cheats, or null.
  // If set, it hears what each stored report is of, from one thread at a time.
  std::function<void(size_t client, const Pick&)> on_stored;
};

struct LoadReport {
  size_t stored = 0;
  double bytes_up = 0;  // Means a client.
  double bytes_down = 0;
};

// Sends as fast as it can, and fills each batch exactly. An error says how many were stored.
absl::StatusOr<LoadReport> SendLoad(const LoadSettings& settings, const std::stop_token& stop);

}  // namespace hushtally
