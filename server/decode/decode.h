#pragma once

#include "server/decode/histogram.h"

namespace hushtally {

// The histogram in a sum. `dictionary` is the plan's, and null for a domain without one. A sum that
// honest clients cannot have made is an Aborted error with the cause.
absl::StatusOr<Histogram> Decode(const RoundSum& sum, const Dictionary* dictionary,
                                 Listing listing);

// Largest first, ties in byte order.
void SortRows(Histogram& histogram);

// What the first of two rounds found.
DistinctCount DecodeDistinct(const RoundSum& sum);

}  // namespace hushtally
