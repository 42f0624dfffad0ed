#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "server/decode/quantiles.h"
#include "server/decode/tally.h"

namespace hushtally {

// Errors are of a typical count, against the counts of all the clients' items.
struct CapAdvice {
  uint32_t best_max_items = 1;
  double least_error = 0;
  double error = 0;  // With the cap that the simulation had.
};

struct SimulationReport {
  std::vector<uint32_t> excluded;  // Positions, from 0 in input order.
  double bytes_up = 0;             // Means a client, over all messages.
  double bytes_down = 0;
  // The rest is shown in the table and never saved: no noise covers it.
  // How many included clients count for each row.
  std::optional<std::map<std::string, uint64_t>> true_counts;
  // Their items that max_items let in, and that it did not.
  uint64_t picked = 0;
  uint64_t left_out = 0;
  std::optional<CapAdvice> advice = std::nullopt;  // If that cap can matter.
};

// What the commands print and save.
struct Result {
  // One for a round or a batch; several where `query` has added cohorts up.
  std::vector<Tally> tallies;
  Histogram histogram;
  std::optional<uint64_t> round;  // Its number, from 1, among the results of its server.
  std::optional<SimulationReport> simulation;
  std::string title;   // What was counted, in the operator's words; may be empty.
  std::string client;  // What one client is, as in "a row of the table". Empty: a real one.
  std::optional<double> min_count;  // The histogram has lost its rows under this.
  std::vector<Quantile> quantiles;
};

}  // namespace hushtally
