// Takes part in a round or reports to a collection, as `hushtally submit` does. Each option is
// named after its flag.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "hushtally/status.h"

namespace hushtally::client {

// The client works out each of these from the server's plan, and refuses a plan that falls short
// before it sends anything about its item.
struct Policy {
  double max_epsilon = 2;
  double max_delta = 1e-5;
  uint32_t min_honest = 10;     // Clients whose noise the plan counts on.
  double min_collusion = 0.05;  // The share of clients that may side with the server.
  bool allow_exact = false;     // Whether to join a round that adds no noise.
  double min_survival = 0;      // The least share of its clients that a round may go on with.
};

struct Options {
  std::string server;     // HOST:PORT.
  std::string tls_ca;     // The certificates to trust, as PEM text. Empty: plain text.
  bool insecure = false;  // Allows plain text off loopback.
  std::string token;      // For a server that asks for one.
  Policy policy;

  // A folder for dictionaries, kept reports and what the budget has spent. Processes may share it.
  std::string state_dir;
  // The most epsilon and delta to spend in all. A budget needs `state_dir`.
  std::optional<double> budget;
  double budget_delta = 1e-4;

  // Without a deadline, the call gives up when the server has been silent for 30 seconds.
  std::optional<std::chrono::steady_clock::time_point> deadline;
  std::stop_token stop;  // Cancels the call, from any thread.

  // What to do if the round's domain cannot hold the item. The server can notice a client that
  // stays away, and cannot tell one that joins with no item from any other.
  enum class Outside { kRefuse, kJoin };
  Outside outside = Outside::kRefuse;
  // Hears, on the calling thread, of each step and of what the call is waiting for.
  std::function<void(Level level, const std::string& line)> log = nullptr;

  // The keys of the holders that this client trusts. With any, it reports only to a collection that
  // has them all, and is private if one of them is honest. With none, it joins only a round.
  std::vector<std::string> holders = {};
};

// Blocks until a round has counted `item`, which is UTF-8, or a collection has stored its report.
// After an error it may have been counted all the same, so do not submit it again without a budget.
// Several threads may call this at once.
[[nodiscard, gnu::visibility("default")]] Status Submit(std::string_view item,
                                                        const Options& options);

// The same for a client with any number of items. If it has more different ones than the plan's
// `max_items`, so many are picked at random, and only `log` is told. With none it takes part with
// no item, which the server cannot tell from any other.
[[nodiscard, gnu::visibility("default")]] Status SubmitItems(const std::vector<std::string>& items,
                                                             const Options& options);

// Sends only the reports that are kept in `state_dir`, as Submit to a collection does first.
[[nodiscard, gnu::visibility("default")]] Status Flush(const Options& options);

// Sends a collection one report for each item, as fast as it can, to try it out. It takes no token,
// state, budget or deadline from `options`.
[[nodiscard, gnu::visibility("default")]] Status Load(const std::vector<std::string>& items,
                                                      const Options& options);

}  // namespace hushtally::client
