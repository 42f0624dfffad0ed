#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "common/domain/dictionary.h"
#include "common/mechanism/encoding.h"

namespace hushtally {

// What an operator asks for. The planner turns it into a plan for a given number of clients.
struct Task {
  Domain domain;
  std::optional<double> epsilon;  // None: exact counts.
  double delta = 1e-5;            // 0 rules out sketches.
  double max_dropout = 0.1;
  double max_collusion = 0.05;
  uint32_t max_items = 1;            // The different items that a client may count for.
  std::optional<Encoding> encoding;  // None: the planner chooses.
  std::optional<uint32_t> distinct;
  bool find_distinct = false;  // Count the distinct items in a round of their own first.
  std::optional<uint64_t> max_vector_bytes;
  std::optional<uint32_t> rows;
  std::optional<uint32_t> width;
  std::optional<uint32_t> trials;
  std::shared_ptr<const Dictionary> dictionary = nullptr;  // If that is what the domain is.

  // Epsilon less a hair, for formulas that would spend it to the last bit: a client on another kind
  // of machine may round them the other way.
  double spendable_epsilon() const { return epsilon.value_or(0) * (1 - 1e-9); }
  bool sizes_sketch() const { return rows || width || trials; }
};

// Whether the values are in range and fit together, whatever the number of clients.
absl::Status CheckTask(const Task& task);

// Its parts that a plan must meet too.
absl::Status CheckMaxItems(uint32_t max_items);
absl::Status CheckTakesBins(const Encoding& encoding, const Domain& domain);

}  // namespace hushtally
