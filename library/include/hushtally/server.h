// Plans, simulates and runs rounds and collections, and reads their results, as the hushtally
// command does. Each function is named after its subcommand, and each option after its flag.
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
// Any string up to this length. Private counts find the popular ones, and cut longer ones.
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

  // If set, a client needs a token that this accepts, and each token holds one seat in a round.
  // It is called from many threads at once, and must be quick. A token whose client spoils a
  // round is refused until Serve returns.
  std::function<bool(std::string_view token)> admit;
  // Gets HOST:PORT once clients can connect.
  std::function<void(const std::string& address)> on_listening;
  std::stop_token stop;  // Stops the server from any thread, and aborts a round under way.

  std::string encoding = "auto";
  bool find_distinct = false;  // Counts the different items first, as `--distinct auto` does.
  // To size a sketch by hand.
  std::optional<uint32_t> rows = std::nullopt;
  std::optional<uint32_t> width = std::nullopt;
  std::optional<uint32_t> trials = std::nullopt;

  std::string state_dir = {};  // Keeps each round's sum, for ReadRound.
  bool require_token = false;  // Admits only the tokens that Enrol has issued in `state_dir`.
  std::string metrics = {};    // HOST:PORT at which to serve Prometheus.
  std::optional<uint32_t> max_connections = std::nullopt;  // For clients that share connections.

  bool all = false;        // Lists every candidate, before any threshold.
  std::string title = {};  // What is counted, for the result's JSON and its report.
  // Hears how rounds go, from one thread at a time. No line holds an item or a token.
  std::function<void(Level level, const std::string& line)> log = nullptr;

  // For Plan and Simulate: a collection with so many key holders, in place of a round.
  std::optional<uint32_t> holders = std::nullopt;

  uint32_t max_items = 1;  // The different items that a client may count for.
  // If set, the items are numbers, and `domain` is not read: "E1,E2,..." or "LOW:HIGH:STEP".
  std::string bins = {};
  // Lists no smaller count. That makes nothing private, and a result's `json` still holds the sum.
  std::optional<double> min_count = std::nullopt;
};

// What a collection needs beside its Options. Of those, it has no use for the allowances, the
// timeouts and `rounds`. It needs `state_dir` or `database`, and its `min_clients` defaults to 1.
struct Collection {
  std::string name;
  std::vector<std::string> holders;  // Their keys.
  uint64_t batches = 1;              // 0: without end.
  // A batch leaves the offer at `clients` reports or after this long,
  std::chrono::milliseconds batch_time = std::chrono::hours(24);
  // and takes late reports for this much longer.
  std::chrono::milliseconds grace = std::chrono::seconds(60);
  // The most reports to keep while a holder is away. By default, as many as fit in 4 GiB.
  std::optional<uint64_t> max_waiting = std::nullopt;
  // A postgresql:// URL, in place of `state_dir`. Any number of replicas may share it.
  std::string database = {};
  // HOST:PORT at which to take reports over HTTP too, and the sites whose pages may send them.
  std::string http = {};
  std::vector<std::string> allow_origins = {};
  std::function<void(const std::string& address)> on_http = nullptr;  // Before `on_listening`.
};

struct Count {
  std::string item;  // A client chose it: escape it before you show it.
  double count = 0;
  double standard_error = 0;  // 0 for an exact count.
  bool prefix = false;        // It counts the strings that begin with `item` and were cut.
};

// `low` and `high` are the ends of a 95% interval. What lies beyond the edges is infinite.
struct Quantile {
  double q = 0;
  double value = 0;
  double low = 0;
  double high = 0;
};

// What `max_items` did to a simulation. It comes from the raw items, and is not private.
struct Advice {
  uint64_t left_out = 0;        // Items.
  uint32_t best_max_items = 1;  // For the least error against all of them.
};

struct Result {
  std::vector<Count> histogram;  // What stands out, largest first; or all bins, in order.
  uint32_t included = 0;         // The clients in the sum.
  std::vector<std::string> warnings;
  std::string json;  // All of the result, as `--out` saves it and `hushtally query` reads it.
  std::string csv = {};
  std::string html = {};  // The report.
  uint32_t rejected = 0;  // The reports of a batch whose proofs failed.
  std::vector<Quantile> quantiles = {};
  std::optional<Advice> advice = std::nullopt;  // If a simulated client may have several items.
};

// What a round or a batch would cost, and how accurate it would be.
struct Forecast {
  std::string text;  // In plain words.
  std::string json;  // The `plan` object of a result.
  std::vector<std::string> warnings;
};

// The clients of a simulation.
struct Clients {
  enum class Step { kShare, kUpload, kUnmask, kAny };

  std::vector<std::string> items;  // One a client, in UTF-8.
  double dropout = 0;              // The share of them that go silent just before `drop_at`.
  Step drop_at = Step::kUpload;
  std::optional<uint64_t> seed =
      std::nullopt;  // Picks who drops or lies; never a key or the noise.
  double liars = 0;  // With `holders`: the share of them that cheat.
  // In place of `items`: for each client, any number of items, or none.
  std::vector<std::vector<std::string>> baskets = {};
};

// What to ask of saved results. With neither list, it is about the items that the rounds counted.
struct Question {
  std::vector<std::string> items = {};       // Lists these, however small their counts.
  std::vector<std::string> dictionary = {};  // Or whatever stands out among these.
  bool all = false;
  std::vector<double> quantiles = {};  // Of bins; each is above 0 and below 1.
  std::optional<double> min_count = std::nullopt;
};

// Blocks until the last round ends. `on_result` runs on the calling thread, before the clients hear
// that they were counted; an exception from it stops the server with kFailed.
[[nodiscard, gnu::visibility("default")]] Status Serve(
    const Options& options, const std::function<void(const Result&)>& on_result);

// Blocks until the last batch ends; on the same `state_dir`, it carries on where it was stopped.
// `on_result` runs on the calling thread. After an exception from it, or a crash, the next call
// gives that result again.
[[nodiscard, gnu::visibility("default")]] Status Collect(
    const Options& options, const Collection& collection,
    const std::function<void(const Result&)>& on_result);

// The functions below write to their last argument only if they succeed.

// Uses no network.
[[nodiscard, gnu::visibility("default")]] Status Plan(const Options& options, Forecast& forecast);

// Runs the real server and real clients on loopback, to the end. Of `options` it takes those that
// say what to count and how, and `all`, `min_count`, `title`, `log` and `stop`.
[[nodiscard, gnu::visibility("default")]] Status Simulate(const Options& options,
                                                          const Clients& clients, Result& result);

// Adds up results, each given as its `json`, and decodes them again at no cost in privacy.
[[nodiscard, gnu::visibility("default")]] Status Query(const std::vector<std::string>& results,
                                                       const Question& question, Result& result);

// From here on, `state_dir` may also be a collection's `database`.

// The numbers of the rounds and batches that a server has stored, oldest first, and one's result.
[[nodiscard, gnu::visibility("default")]] Status ListRounds(const std::string& state_dir,
                                                            std::vector<uint64_t>& rounds);
[[nodiscard, gnu::visibility("default")]] Status ReadRound(const std::string& state_dir,
                                                           uint64_t round, Result& result);

// Issues tokens, which cannot be shown again. Revoke and Restore take tokens or their hashes, and
// change all of them or none. A running server sees each change at once.
[[nodiscard, gnu::visibility("default")]] Status Enrol(const std::string& state_dir, uint32_t count,
                                                       std::vector<std::string>& tokens);
[[nodiscard, gnu::visibility("default")]] Status Revoke(const std::string& state_dir,
                                                        const std::vector<std::string>& tokens);
[[nodiscard, gnu::visibility("default")]] Status Restore(const std::string& state_dir,
                                                         const std::vector<std::string>& tokens);

}  // namespace hushtally::server
