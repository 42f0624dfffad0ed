#include "server/decode/one_hot/decoder.h"

#include <numeric>

#include "common/mechanism/one_hot/cost.h"
#include "common/mechanism/one_hot/one_hot.h"

namespace hushtally {
namespace {

// The cells as signed counts, if honest clients can have made them.
absl::StatusOr<std::vector<int64_t>> ReadOneHotCounts(const RoundSum& sum, uint64_t room) {
  const VectorShape shape = ShapeOf(sum.plan);
  if (sum.cells.size() != shape.cells) {
    return Invalid("the sum has ", sum.cells.size(), " cells where its plan has ", shape.cells);
  }
  std::vector<int64_t> counts;
  counts.reserve(sum.cells.size());
  for (const uint64_t cell : sum.cells) {
    const uint64_t lifted = (cell + room) & (shape.modulus.value() - 1);
    if (lifted > sum.included + 2 * room) {
      return Aborted("a count is out of the range that ", sum.included,
                     " clients can make: an upload was corrupt");
    }
    counts.push_back(static_cast<int64_t>(lifted) - static_cast<int64_t>(room));
  }
  if (IsExact(sum.plan)) {
    const int64_t total = std::reduce(counts.begin(), counts.end());
    if (total > int64_t{sum.included} * MaxItemsOf(sum.plan)) {
      return Aborted("the counts add up to ", total, " for ", sum.included,
                     " clients: an upload was corrupt");
    }
  }
  return counts;
}

Histogram ListCounts(std::span<const int64_t> counts, const CountNoise& noise, const Domain& domain,
                     const Dictionary* dictionary, Listing listing) {
  const double deviation = noise.Deviation();
  const double margin = noise.Margin();
  Histogram histogram;
  histogram.known_noise = {noise, OneHotFalseChance(domain)};
  histogram.threshold = noise.Threshold(OneHotFalseChance(domain));
  for (uint64_t index = 0; index < counts.size(); ++index) {
    const auto count = static_cast<double>(counts[index]);
    if (index == domain.size) {
      histogram.unlisted = Estimate{"", count, deviation, margin};
    } else if (domain.bins) {
      histogram.rows.push_back({domain.bins->Name(index), count, deviation, margin});
    } else if (listing == Listing::kAll || (count > 0 && count >= histogram.threshold)) {
      histogram.rows.push_back({ItemName(dictionary, index), count, deviation, margin});
    }
  }
  return histogram;
}

}  // namespace

absl::StatusOr<Histogram> Decode(const OneHotParameters& parameters, const RoundSum& sum,
                                 const Dictionary* dictionary, Listing listing) {
  const Plan& plan = sum.plan;
  HT_ASSIGN_OR_RETURN(const std::vector<int64_t> counts,
                      ReadOneHotCounts(sum, NoiseRoom(parameters, plan.cohort)));
  Histogram histogram = ListCounts(counts, OneHotNoise(parameters, plan.cohort, sum.included),
                                   plan.domain, dictionary, listing);
  if (IsExact(plan) && parameters.max_items == 1) {
    WarnOfNoItem(sum.included - static_cast<uint64_t>(std::reduce(counts.begin(), counts.end())),
                 histogram);
  }
  return histogram;
}

absl::StatusOr<Histogram> Decode(const OneHotRow& /*parameters*/, const BatchSum& sum,
                                 const Dictionary* dictionary, Listing listing) {
  HT_ASSIGN_OR_RETURN(const std::vector<int64_t> counts, CountsIn(sum));
  return ListCounts(counts, CellNoise(sum.plan), sum.plan.domain, dictionary, listing);
}

}  // namespace hushtally
