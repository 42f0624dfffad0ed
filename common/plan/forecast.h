// What a round will show, worked out from its plan alone.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/plan/plan.h"

namespace hushtally {

// All in counts, and 0 for a plan that is exact or yields no histogram.
struct Accuracy {
  double noise = 0;      // The standard error of a count from the privacy noise alone.
  double error = 0;      // The same with a sketch's collisions, on long-tailed data.
  double threshold = 0;  // The smallest count that will show.
};

// For a sum of `included` clients, who hold at most `distinct` different items.
Accuracy ForecastAccuracy(const Plan& plan, uint32_t included, std::optional<uint32_t> distinct);

// What an operator should know before running a valid plan, such as that no count could show.
std::vector<std::string> PlanWarnings(const Plan& plan);

}  // namespace hushtally
