#pragma once

#include "common/plan/task.h"

namespace hushtally {

// The plans for one task over a range of cohort sizes. All have one encoding, so that a client
// knows before it joins whether it needs the dictionary.
class Terms {
 public:
  static absl::StatusOr<Terms> Make(Task task, uint32_t min_clients, uint32_t max_clients);

  const Plan& smallest() const { return smallest_; }
  const Plan& largest() const { return largest_; }
  // `clients` is within the range.
  absl::StatusOr<Plan> PlanFor(uint32_t clients) const;

  // No upload under these terms, or in a second round that they lead to, is longer.
  uint64_t max_vector_bytes() const;

 private:
  Terms() = default;

  Task task_;
  Plan smallest_;
  Plan largest_;
};

}  // namespace hushtally
