#include "library/results.h"

#include <chrono>
#include <cmath>

#include "common/base/limits.h"
#include "common/base/text.h"
#include "common/domain/item_list.h"
#include "library/report/visible_text.h"
#include "server/decode/decode.h"
#include "server/decode/query.h"

namespace hushtally {
namespace {

// At most a line a second.
SearchProgress ProgressTo(const Log& log) {
  using Clock = std::chrono::steady_clock;
  return [&log, last = std::optional<Clock::time_point>()](size_t found, double count) mutable {
    if (last && Clock::now() < *last + std::chrono::seconds(1)) return;
    last = Clock::now();
    log.Info("searching for strings with a count of about ",
             Grouped(static_cast<uint64_t>(std::llround(count))), ": ", Grouped(found),
             " found so far");
  };
}

}  // namespace

absl::StatusOr<Result> ResultOf(Tally tally, std::optional<uint64_t> round, Listing listing,
                                const Log& log) {
  Result result;
  result.round = round;
  HT_ASSIGN_OR_RETURN(result.histogram,
                      Decode(tally.sum, tally.dictionary.get(), listing, ProgressTo(log)));
  result.tallies.push_back(std::move(tally));
  return result;
}

void DropRowsUnder(std::optional<double> min_count, Result& result) {
  if (!min_count) return;
  result.min_count = min_count;
  std::erase_if(result.histogram.rows, [&](const Estimate& row) { return row.count < *min_count; });
}

absl::StatusOr<std::vector<StoredRound>> ListStoredRounds(const StorePlace& place) {
  HT_ASSIGN_OR_RETURN(const auto store, OpenStore(place, StoreAccess::kExisting));
  return store->ListRounds();
}

absl::StatusOr<Result> LoadStoredRound(const StorePlace& place, uint64_t round, Listing listing,
                                       const Log& log) {
  HT_ASSIGN_OR_RETURN(const auto store, OpenStore(place, StoreAccess::kExisting));
  HT_ASSIGN_OR_RETURN(Tally tally, store->LoadRound(round));
  return ResultOf(std::move(tally), round, listing, log);
}

absl::Status SavedResults::Add(const std::string& name, std::string_view json) {
  absl::StatusOr<Result> saved = ResultFromJson(json);
  if (!saved.ok()) return Invalid(name, ": ", saved.status().message());
  std::vector<Tally>& all = merged_.tallies;
  merged_.title = all.empty() || merged_.title == saved->title ? saved->title : "";
  const std::string client = ClientText(*saved);
  merged_.client = all.empty() || merged_.client == client
                       ? client
                       : "whatever it was in the result that it came from";
  for (Tally& tally : saved->tallies) {
    // A year of daily results then costs the memory of one dictionary.
    if (!all.empty() && all.back().domain() == tally.domain()) {
      tally.dictionary = all.back().dictionary;
    }
    all.push_back(std::move(tally));
    names_.push_back(name);
  }
  if (all.size() > kMaxCohorts) return Invalid("at most ", kMaxCohorts, " cohorts can be added");
  return absl::OkStatus();
}

absl::StatusOr<Result> SavedResults::Query(const Dictionary* candidates, Listing listing) const {
  absl::StatusOr<Histogram> histogram =
      hushtally::Query(merged_.tallies, candidates, listing, names_, ProgressTo(log_));
  if (!histogram.ok()) {
    // The cause may quote a candidate.
    return absl::Status(histogram.status().code(),
                        MakeVisible(std::string(histogram.status().message())).text);
  }
  Result result = merged_;
  result.histogram = *std::move(histogram);
  return result;
}

absl::StatusOr<Result> SavedResults::Query(std::span<const std::string> items) const {
  HT_ASSIGN_OR_RETURN(const auto candidates, DictionaryOf(items, domain(), "`item`"));
  return Query(candidates.get(), Listing::kAll);
}

absl::Status SavedResults::AddQuantiles(std::span<const double> shares, Result& result) const {
  if (shares.empty()) return absl::OkStatus();
  const std::shared_ptr<const Bins> bins = domain().bins;
  if (!bins) return Invalid("`quantile` needs a result that was counted with `bins`");
  HT_ASSIGN_OR_RETURN(const Result all, Query(nullptr, Listing::kAll));
  for (const double q : shares) {
    // Written so that NaN fails.
    if (!(q > 0 && q < 1)) {
      return Invalid("`quantile` must be above 0 and below 1, as 0.5 is for the median");
    }
    result.quantiles.push_back(EstimateQuantile(*bins, all.histogram.rows, q));
  }
  if (std::ranges::any_of(result.quantiles, [](const Quantile& found) {
        return std::isinf(found.high - found.low);
      })) {
    result.histogram.warnings.emplace_back(
        "a quantile may lie beyond the edges of `bins`. It needs a wider range, or if the noise is "
        "to blame, fewer bins or more clients");
  }
  return absl::OkStatus();
}

}  // namespace hushtally
