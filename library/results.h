// From sums to results: one that has just come, one that a server stored, or saved ones added up.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "library/log.h"
#include "server/result/result_json.h"
#include "server/result/summary.h"
#include "server/storage/open_store.h"

namespace hushtally {

// A search for strings tells `log` how far it has come.
absl::StatusOr<Result> ResultOf(Tally tally, std::optional<uint64_t> round, Listing listing,
                                const Log& log = {});

// This only tidies the list: the sum, which a saved result holds, still has every count.
void DropRowsUnder(std::optional<double> min_count, Result& result);

absl::StatusOr<std::vector<StoredRound>> ListStoredRounds(const StorePlace& place);
absl::StatusOr<Result> LoadStoredRound(const StorePlace& place, uint64_t round, Listing listing,
                                       const Log& log = {});

// Saved results, gathered to be asked together at no cost in privacy.
class SavedResults {
 public:
  explicit SavedResults(Log log = {}) : log_(std::move(log)) {}

  // Messages call it `name`.
  absl::Status Add(const std::string& name, std::string_view json);

  // The rest need a result to have been added. Candidates are spelled as this domain spells them.
  Domain domain() const { return merged_.tallies.front().domain(); }
  // Over `candidates`, or if that is null over the rounds' own domain.
  absl::StatusOr<Result> Query(const Dictionary* candidates, Listing listing) const;
  // Lists each of `items`, however small its count.
  absl::StatusOr<Result> Query(std::span<const std::string> items) const;
  // Gives a result of those queries a quantile for each of `shares`.
  absl::Status AddQuantiles(std::span<const double> shares, Result& result) const;

 private:
  Log log_;
  Result merged_;
  std::vector<std::string> names_;  // One for each tally.
};

}  // namespace hushtally
