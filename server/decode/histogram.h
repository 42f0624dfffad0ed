#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/collection/batch_plan.h"
#include "common/privacy/count_noise.h"
#include "common/round/plan.h"

namespace hushtally {

// All that the server learns from a round.
struct RoundSum {
  Plan plan;
  uint32_t included = 0;
  std::vector<uint64_t> cells;  // Without the check cells.
};

// All that the server learns from a batch.
struct BatchSum {
  BatchPlan plan;
  uint32_t included = 0;
  uint32_t rejected = 0;
  std::vector<Element> cells;  // The counted cells, with the holders' noise.
};

// Its cells as signed counts. Aborted if valid reports and honest holders cannot have made them.
absl::StatusOr<std::vector<int64_t>> CountsIn(const BatchSum& sum);

struct Estimate {
  std::string item;
  double count = 0;
  double standard_error = 0;  // 0 for an exact count.
  double margin = 0;          // Half the width of the 95% interval.
};

// Noise whose distribution follows from the plan, and the chance that it may list an absent item.
struct KnownNoise {
  CountNoise noise;
  double false_chance = 1;
};

struct Histogram {
  std::vector<Estimate> rows;  // Largest first, ties in byte order; or all bins, in theirs.
  // The items outside the dictionary, where the encoding counts them. Its `item` is empty.
  std::optional<Estimate> unlisted;
  double threshold = 0;  // The least count that stands out from the noise.
  std::vector<std::string> warnings;
  KnownNoise known_noise = {};  // Of one sum that is no sketch.
};

// What a sketch says of each candidate, by its number, before any threshold.
struct SketchEstimates {
  std::vector<double> counts;
  std::vector<double> standard_errors;
  double typical_error = 0;  // The standard error that the threshold rests on.
  double threshold = 0;
  std::vector<std::string> warnings;
};

// For exact counts that add up to fewer than the clients.
inline void WarnOfNoItem(uint64_t clients, Histogram& histogram) {
  if (clients == 0) return;
  histogram.warnings.push_back(absl::StrCat(
      clients,
      " of the clients took part with no item that the domain can hold, or with a faulty upload"));
}

// Hears how many strings a decoder has found, and the count of those that it now looks for.
using SearchProgress = std::function<void(size_t found, double count)>;

// Which candidates a histogram lists.
enum class Listing {
  kStandingOut,
  kAll,  // Every candidate, before any threshold or clamping.
};

}  // namespace hushtally
