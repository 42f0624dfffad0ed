#include "server/decode/decode.h"

#include <algorithm>

#include "server/decode/one_hot_decoder.h"
#include "server/decode/power_sum_decoder.h"
#include "server/decode/sketch_decoder.h"

namespace hushtally {
namespace {

absl::StatusOr<Histogram> DecodeUnsorted(const RoundSum& sum, const Dictionary* dictionary,
                                         Listing listing) {
  switch (EncodingOf(sum.plan)) {
    case Encoding::kMeanSketch:
    case Encoding::kCountSketch:
      return DecodeSketch(sum, dictionary, listing);
    case Encoding::kOneHot:
      return DecodeOneHot(sum, dictionary, listing);
    case Encoding::kPowerSums:
      return DecodePowerSums(sum, dictionary, listing);
    case Encoding::kDistinctSketch:
      break;
  }
  return Invalid("a count of distinct items holds no histogram");
}

}  // namespace

void SortRows(Histogram& histogram) {
  std::ranges::sort(histogram.rows, [](const Estimate& a, const Estimate& b) {
    return a.count != b.count ? a.count > b.count : a.item < b.item;
  });
}

absl::StatusOr<Histogram> Decode(const RoundSum& sum, const Dictionary* dictionary,
                                 Listing listing) {
  HT_ASSIGN_OR_RETURN(Histogram histogram, DecodeUnsorted(sum, dictionary, listing));
  SortRows(histogram);
  return histogram;
}

}  // namespace hushtally
