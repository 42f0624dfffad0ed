// What a server of rounds and a server of a collection are both told.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "library/log.h"
#include "library/results.h"
#include "server/rpc/metrics.h"
#include "server/rpc/rpc_server.h"

namespace hushtally {

struct ServiceSettings {
  Task task;
  uint32_t clients = 0;
  std::optional<uint32_t> min_clients;

  Listening listening;
  std::string metrics;  // HOST:PORT, or empty for none.
  std::string state_dir;
  bool require_token = false;
  // In place of `require_token`: the app's own check of a token, for many threads at once.
  std::function<absl::Status(std::string_view token)> admit;
  // The clients are in this process and accept any plan, and nothing need be kept.
  bool simulated = false;

  Listing listing = Listing::kStandingOut;
  // If set: whether the result of that number could be taken. It is asked before privacy is spent.
  std::function<absl::Status(uint64_t number)> can_take;
  // Gets each result. In a round, that is before its clients hear that they were counted.
  std::function<absl::Status(Result)> take;
  Log log;
  std::stop_token stop_starting;  // Ends a wait for the database.
};

// A running server, of either kind. Clients can connect, and Run must follow.
class Service {
 public:
  virtual ~Service() = default;

  // Returns after the last result, or soon after `stop` is requested.
  virtual absl::Status Run(const std::stop_token& stop) = 0;
  virtual const Address& address() const = 0;
  virtual std::optional<Address> http_address() const { return std::nullopt; }
  // The number that its first result will have.
  virtual uint64_t next_result() const = 0;
};

// The hash of a token that the app, and with `require_token` the store, accept.
absl::StatusOr<Digest> AdmitToken(const ServiceSettings& settings, Store* store,
                                  std::string_view token);

// Warns if fewer than `needed` clients could be admitted.
absl::Status WarnOfFewTokens(const ServiceSettings& settings, Store& store, const char* cohort,
                             uint32_t needed);

}  // namespace hushtally
