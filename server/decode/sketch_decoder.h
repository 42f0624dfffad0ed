#pragma once

#include "server/decode/histogram.h"

namespace hushtally {

// As Decode, with the rows in any order.
absl::StatusOr<Histogram> DecodeSketch(const RoundSum& sum, const Dictionary* dictionary,
                                       Listing listing);

}  // namespace hushtally
