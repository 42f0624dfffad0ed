#pragma once

#include <span>

#include "server/decode/histogram.h"

namespace hushtally {

// An end that lies in one of the two open bins is infinite, and so is a value there.
struct Quantile {
  double q = 0;
  double value = 0;  // As if the numbers were spread evenly within each bin.
  // A 95% interval, of whole bins: it holds however the numbers lie within them.
  double low = 0;
  double high = 0;
};

// The number below which a share `q` of the counted numbers lie. `rows` has every bin, in order,
// with independent errors. docs/numbers.md derives the interval.
Quantile EstimateQuantile(const Bins& bins, std::span<const Estimate> rows, double q);

}  // namespace hushtally
