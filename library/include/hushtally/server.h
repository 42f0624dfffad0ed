// Runs rounds, as `hushtally serve` does. Each option is named after its flag.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "hushtally/status.h"

namespace hushtally::server {

// Differentially private counts.
struct Private {
  double epsilon = 0;
  double delta = 1e-5;
};
// Counts without noise, which hide only who holds each item.
struct Exact {};

// The items to count, in UTF-8.
struct Dictionary {
  std::vector<std::string> items;
};
// The integers from 0 to domain_size - 1.
struct Integers {
  uint64_t domain_size = 0;
};
// Any string up to this length, for exact counts.
struct Strings {
  uint32_t max_item_bytes = 0;
};

struct Options {
  std::variant<Private, Exact> privacy;
  std::variant<Dictionary, Integers, Strings> domain;
  bool fold_case = false;
  double max_dropout = 0.1;
  double max_collusion = 0.05;
  std::optional<uint32_t> distinct;  // The clients hold at most this many different items.
  std::optional<uint64_t> max_vector_bytes;

  // Joining closes at `clients`, or at the join timeout if `min_clients` have come.
  uint32_t clients = 0;
  std::optional<uint32_t> min_clients;
  std::chrono::milliseconds join_timeout = std::chrono::seconds(300);
  std::chrono::milliseconds step_timeout = std::chrono::seconds(30);
  uint64_t rounds = 1;  // 0: without end.

  std::string listen = "127.0.0.1:7465";  // Port 0 picks one.
  std::string tls_cert;                   // PEM text, as is the key.
  std::string tls_key;
  bool insecure = false;  // Allows plain text off loopback.

  // If set, a client needs a token that this accepts, and each token holds one place in a round.
  // It is called from many threads at once, and must be quick.
  std::function<bool(std::string_view token)> admit;
  // Gets HOST:PORT once clients can connect.
  std::function<void(const std::string& address)> on_listening;
  std::stop_token stop;  // Ends the service from any thread, and aborts a round under way.
};

struct Count {
  std::string item;  // A client chose it: escape it before you show it.
  double count = 0;
  double standard_error = 0;  // 0 for an exact count.
};

struct Result {
  std::vector<Count> histogram;  // What stands out from the noise, largest first.
  uint32_t included = 0;         // The clients in the sum.
  std::vector<std::string> warnings;
  std::string json;  // All of the result, as `--out` saves it and `hushtally query` reads it.
};

// Blocks until the last round ends. `on_result` runs on the calling thread, before the clients hear
// that they were counted; an exception from it ends the service with kFailed.
[[nodiscard, gnu::visibility("default")]] Status Serve(
    const Options& options, const std::function<void(const Result&)>& on_result);

}  // namespace hushtally::server
