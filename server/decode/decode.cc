// Every mechanism has a Decode for its parameters, which may leave its rows in any order. A sketch
// has a ReadSketch too, and one that finds its own items has a SearchSketch in place of Decode.
#include "server/decode/decode.h"

#include <algorithm>

#include "server/decode/distinct_sketch/decoder.h"
#include "server/decode/one_hot/decoder.h"
#include "server/decode/power_sums/decoder.h"
#include "server/decode/prefix_sketch/decoder.h"
#include "server/decode/row_sketch/decoder.h"
#include "server/decode/sketch/decoder.h"

namespace hushtally {
namespace {

// Of long-tailed counts, about a fifth of those listed lie this near the threshold. Many more mean
// a crowd of items around it, of which only those with upward noise are seen.
void WarnOfLuckyRows(Histogram& histogram) {
  constexpr size_t kFewestLuckyRows = 5;
  const auto near =
      static_cast<size_t>(std::ranges::count_if(histogram.rows, [&](const Estimate& row) {
        return row.count < histogram.threshold + row.margin / 2 && row.margin > 0;
      }));
  if (near < kFewestLuckyRows || 2 * near < histogram.rows.size()) return;
  histogram.warnings.push_back(absl::StrCat(
      near, " of the ", histogram.rows.size(),
      " listed counts are barely over the threshold. Luck chose many of them, so they tend to be "
      "too high, often by more than their intervals allow, and equally common items are not "
      "listed. "
      "`all` lists every count without that bias"));
}

// Calls `visit` with the mechanism's parameters, and with the sum as its own kind.
template <typename Visit>
auto ByMechanism(const Sum& sum, const Visit& visit) {
  const auto of_kind = [&visit](const auto& own) {
    return std::visit([&](const auto& parameters) { return visit(parameters, own); },
                      own.plan.encoding);
  };
  return std::visit(of_kind, sum);
}

}  // namespace

void FinishListing(Histogram& histogram, Listing listing) {
  std::ranges::sort(histogram.rows, [](const Estimate& a, const Estimate& b) {
    return a.count != b.count ? a.count > b.count : a.item < b.item;
  });
  if (listing == Listing::kStandingOut) WarnOfLuckyRows(histogram);
}

absl::StatusOr<Histogram> Decode(const Sum& sum, const Dictionary* dictionary, Listing listing,
                                 const SearchProgress& progress) {
  const auto decode = [&](const auto& parameters, const auto& own) {
    if constexpr (requires { SearchSketch(parameters, own, progress); }) {
      return SearchSketch(parameters, own, progress);
    } else {
      return Decode(parameters, own, dictionary, listing);
    }
  };
  HT_ASSIGN_OR_RETURN(Histogram histogram, ByMechanism(sum, decode));
  const auto has_bins = [](const auto& own) { return own.plan.domain.bins != nullptr; };
  if (!std::visit(has_bins, sum)) FinishListing(histogram, listing);
  return histogram;
}

absl::StatusOr<SketchEstimates> EstimateSketch(const Sum& sum, const Dictionary* dictionary,
                                               const Dictionary* others) {
  return ByMechanism(
      sum, [&](const auto& parameters, const auto& own) -> absl::StatusOr<SketchEstimates> {
        if constexpr (requires { ReadSketch(parameters, own, dictionary, others); }) {
          return ReadSketch(parameters, own, dictionary, others);
        } else {
          return Invalid(EncodingOf(own.plan).name, " is no sketch");
        }
      });
}

}  // namespace hushtally
