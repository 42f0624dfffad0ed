#include "server/decode/sketch/meetings.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hushtally {

Meetings::Meetings(const BatchSum& sum) {
  const auto [rows, width, max_items] = LayoutOf(sum.plan);
  if (max_items == 1) return;
  // The last row hashes whole items in every sketch. A client with k of them leaves a share
  // (1 - 1 / width)^k of its cells clear.
  const std::vector<int64_t> counts = CountsIn(sum).value_or(std::vector<int64_t>(width));
  const auto ones = static_cast<double>(std::reduce(counts.end() - width, counts.end()));
  const double log_clear = std::log1p(-1.0 / width);
  const double set = std::clamp(ones / sum.included / width, 0.0, 1 - 1e-9);
  const double mean_items = std::clamp<double>(std::log1p(-set) / log_clear, 1, max_items);
  scale_ = std::exp(-(mean_items - 1) * log_clear);
  // Two errors reach from there to clients with max_items, or with one.
  doubt_ = -std::expm1(std::max(max_items - mean_items, mean_items - 1) * log_clear) / 2;
}

void Meetings::Correct(double& count, double& standard_error) const {
  count *= scale_;
  standard_error = std::hypot(standard_error * scale_, count * doubt_);
}

}  // namespace hushtally
