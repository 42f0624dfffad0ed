#pragma once

#include <cmath>
#include <cstdint>
#include <map>
#include <vector>

namespace hushtally {

// Pearson's statistic of `seen` against the chances in `law`, as a standard normal score (Wilson
// and Hilferty). Rare values, and those that `law` lacks, share a bin.
inline double MisfitScore(const std::map<int64_t, double>& seen,
                          const std::map<int64_t, double>& law) {
  double total = 0;
  for (const auto& [value, times] : seen) total += times;
  double chi_square = 0;
  double bins = 0;
  double other_seen = total;
  double other_expected = total;
  for (const auto& [value, chance] : law) {
    const double expected = chance * total;
    if (expected < 20) continue;
    const double times = seen.contains(value) ? seen.at(value) : 0;
    chi_square += std::pow(times - expected, 2) / expected;
    other_seen -= times;
    other_expected -= expected;
    ++bins;
  }
  chi_square += std::pow(other_seen - other_expected, 2) / std::max(other_expected, 5.0);
  const double variance = 2 / (9 * bins);
  return (std::cbrt(chi_square / bins) - 1 + variance) / std::sqrt(variance);
}

inline double SampleMean(const std::vector<double>& values) {
  double total = 0;
  for (const double value : values) total += value;
  return total / static_cast<double>(values.size());
}

inline double SampleVariance(const std::vector<double>& values) {
  const double mean = SampleMean(values);
  double total = 0;
  for (const double value : values) total += (value - mean) * (value - mean);
  return total / static_cast<double>(values.size() - 1);
}

}  // namespace hushtally
