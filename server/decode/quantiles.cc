#include "server/decode/quantiles.h"

#include <cmath>
#include <vector>

namespace hushtally {
namespace {

// The deviations that Laplace noise passes 5% of the time. Sums of it, and Gaussian noise, need a
// little less.
constexpr double kQuantileScore = 2.12;

// At an edge: the numbers below it, less a share q of all. It changes sign at the quantile.
struct Surplus {
  double count = 0;
  double margin = 0;
};

// At the start of each bin, and at the end of the last.
std::vector<Surplus> SurplusAtEdges(std::span<const Estimate> rows, double q) {
  double total = 0;
  double total_variance = 0;
  for (const Estimate& row : rows) {
    total += row.count;
    total_variance += row.standard_error * row.standard_error;
  }
  // The infinite ends are sure to lie on either side, whatever the noise says.
  std::vector<Surplus> edges = {{-HUGE_VAL}};
  double below = 0;
  double variance = 0;
  for (const Estimate& row : rows.first(rows.size() - 1)) {
    below += row.count;
    variance += row.standard_error * row.standard_error;
    edges.push_back(
        {below - q * total, kQuantileScore * std::sqrt((1 - q) * (1 - q) * variance +
                                                       q * q * (total_variance - variance))});
  }
  edges.push_back({HUGE_VAL});
  return edges;
}

// Noise can make the surplus change sign more than once. This is the change that the edges on both
// sides of it speak for most.
size_t CrossingBin(std::span<const Surplus> edges) {
  size_t crossing = 0;
  double sum = 0;
  double least = 0;
  for (size_t bin = 1; bin + 1 < edges.size(); ++bin) {
    sum += edges[bin].count;
    if (sum < least) {
      least = sum;
      crossing = bin;
    }
  }
  return crossing;
}

}  // namespace

Quantile EstimateQuantile(const Bins& bins, std::span<const Estimate> rows, double q) {
  const std::vector<Surplus> edges = SurplusAtEdges(rows, q);
  const size_t bin = CrossingBin(edges);
  Quantile quantile{q, 0, bins.Start(bin), bins.Start(bin + 1)};
  if (bin == 0 || bin + 1 == rows.size()) {
    quantile.value = bin == 0 ? -HUGE_VAL : HUGE_VAL;
  } else {
    const double share = edges[bin].count / (edges[bin].count - edges[bin + 1].count);
    quantile.value = std::lerp(quantile.low, quantile.high, share);
  }
  // A bin is ruled out if the surplus is clearly positive at its start, or negative at its end.
  for (size_t other = 0; other < rows.size(); ++other) {
    const Surplus& start = edges[other];
    const Surplus& end = edges[other + 1];
    if (start.count > start.margin || end.count < -end.margin) continue;
    quantile.low = std::min(quantile.low, bins.Start(other));
    quantile.high = std::max(quantile.high, bins.Start(other + 1));
  }
  return quantile;
}

}  // namespace hushtally
