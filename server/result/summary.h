#pragma once

#include <cstdint>
#include <ctime>
#include <optional>
#include <span>
#include <string>

#include "common/round/sequence.h"
#include "server/result/result.h"

namespace hushtally {

// The figures of a result as a whole, however many cohorts it has.
struct Summary {
  struct Period {
    std::time_t first = 0;
    std::time_t last = 0;
  };

  uint64_t clients = 0;
  uint64_t included = 0;
  // How many of the cohorts are batches, and the reports that those rejected.
  size_t batches = 0;
  uint64_t rejected = 0;
  // Whether no count has noise.
  bool exact = true;
  // Whether every count is a whole number, as all but a sketch's are.
  bool whole = true;
  // Whether the items of any cohort have to be searched for.
  bool finds_strings = false;
  // Whether the rows are bins of numbers.
  bool bins = false;
  uint32_t max_items = 1;  // The largest of any cohort.
  // What holds for a client of any one cohort; nothing if a cohort was counted exactly.
  std::optional<Guarantee> privacy = Guarantee{};
  // The largest upload of any cohort.
  uint64_t vector_bytes = 0;
  // The place of the first exact cohort, or failing that of the one with the largest epsilon.
  size_t weakest = 0;
  // When the cohorts finished, if each of them says.
  std::optional<Period> finished;
};

Total TotalOf(const BatchPlan& plan);
Total TotalOf(const Tally& tally);

// `tallies` is not empty.
Summary Summarize(std::span<const Tally> tallies);

// What one client of a result is, as in "one report".
std::string ClientText(const Result& result);

// As 2026-01-31T23:59:59Z.
std::string TimeText(std::time_t time);

}  // namespace hushtally
