#include "server/result/summary.h"

#include <algorithm>

#include "absl/time/time.h"

namespace hushtally {
namespace {

std::optional<Summary::Period> PeriodOf(std::span<const Tally> tallies) {
  // A missing time sorts first.
  const std::optional<std::time_t> first =
      std::ranges::min_element(tallies, {}, &Tally::finished)->finished;
  const std::optional<std::time_t> last =
      std::ranges::max_element(tallies, {}, &Tally::finished)->finished;
  if (!first || !last) return std::nullopt;
  return Summary::Period{*first, *last};
}

}  // namespace

Total TotalOf(const BatchPlan& plan) { return {PrivacyOf(plan), LayoutOf(plan).vector_bytes()}; }

Total TotalOf(const Tally& tally) {
  if (tally.batch() != nullptr) return TotalOf(tally.batch()->plan);
  return TotalOf(tally.round().plan, tally.first_round ? &tally.first_round->plan : nullptr);
}

Summary Summarize(std::span<const Tally> tallies) {
  Summary summary;
  summary.finished = PeriodOf(tallies);
  summary.finds_strings = FindsStrings(tallies);
  for (size_t i = 0; i < tallies.size(); ++i) {
    const Tally& tally = tallies[i];
    const Total total = TotalOf(tally);
    summary.clients += tally.clients();
    summary.included += tally.included();
    if (tally.batch() != nullptr) {
      ++summary.batches;
      summary.rejected += tally.batch()->rejected;
    }
    summary.bins |= tally.planned_domain().bins != nullptr;
    summary.max_items = std::max(summary.max_items, tally.max_items());
    summary.exact &= tally.exact();
    summary.whole &= !tally.encoding().is_sketch;
    summary.vector_bytes = std::max(summary.vector_bytes, total.vector_bytes);
    if (!summary.privacy) continue;
    if (!total.privacy || total.privacy->epsilon > summary.privacy->epsilon) summary.weakest = i;
    summary.privacy = total.privacy ? Weakest(*summary.privacy, *total.privacy) : total.privacy;
  }
  return summary;
}

std::string ClientText(const Result& result) {
  if (!result.client.empty()) return result.client;
  const auto is_batch = [](const Tally& tally) { return tally.batch() != nullptr; };
  return std::ranges::all_of(result.tallies, is_batch) ? "one report" : "one submission";
}

std::string TimeText(std::time_t time) {
  return absl::FormatTime("%E4Y-%m-%dT%H:%M:%SZ", absl::FromTimeT(time), absl::UTCTimeZone());
}

}  // namespace hushtally
