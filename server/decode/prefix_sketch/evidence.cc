#include "server/decode/prefix_sketch/evidence.h"

#include <algorithm>
#include <cmath>

namespace hushtally {
namespace {

constexpr double kLargestExponent = 30;
constexpr int kBusySteps = 8;

// For each cell, the found strings whose beginning one client may have set it for.
std::vector<uint32_t> SharersOfBeginnings(const StringFit& fit) {
  std::vector<uint32_t> sharers(fit.residual().buckets.size());
  if (!fit.several()) return sharers;
  for (const auto& [item, member] : fit.members()) {
    const StringFit::Track& track = member.track;
    for (const uint32_t place : std::span(track.places).first(track.first_own)) ++sharers[place];
  }
  return sharers;
}

}  // namespace

double Evidence::Row::NormalRatio(double value) const {
  return std::exp(std::clamp(slope * (value - midpoint), -kLargestExponent, kLargestExponent));
}

// However high a cell is, it may owe that to another string.
double Evidence::Row::Ratio(double normal_ratio) const {
  return normal_ratio / (1 - busy + busy * normal_ratio) / mean_ratio;
}

Evidence::Evidence(const StringFit& fit, double count) {
  const SketchTable& table = fit.residual();
  const double width = table.width;
  std::vector<double> ratios(table.width);
  const std::vector<uint32_t> sharers = SharersOfBeginnings(fit);
  gains_.reserve(table.buckets.size());
  for (uint32_t index = 0; index < table.rows; ++index) {
    const StringFit::Background& background = fit.background(index);
    Row row{background.centre + count / 2, count / background.variance, 1 / width};
    for (uint32_t cell = 0; cell < table.width; ++cell) {
      const size_t place = size_t{index} * table.width + cell;
      ratios[cell] = row.NormalRatio(table.buckets[place]);
      // Too much may have been subtracted there, so a low value speaks against nothing.
      if (sharers[place] > 1) ratios[cell] = std::max(ratios[cell], 1.0);
    }
    const auto mean_ratio = [&] {
      double sum = 0;
      for (const double ratio : ratios) sum += row.Ratio(ratio);
      return sum / width;
    };
    // Expectation maximisation.
    for (int step = 0; step < kBusySteps; ++step) {
      row.busy = std::max(row.busy * mean_ratio(), 1 / width);
    }
    // In a row where nothing stands out, nothing is made to.
    row.mean_ratio = std::max(mean_ratio(), 1.0);
    for (const double ratio : ratios)
      gains_.push_back(std::log(static_cast<float>(row.Ratio(ratio))));
    rows_.push_back(row);
  }
}

double Evidence::Of(const StringFit& fit, const StringFit::Track& track, double count) const {
  double total = 0;
  for (size_t index = track.first_own; index < rows_.size(); ++index) {
    const Row& row = rows_[index];
    total +=
        std::log(row.Ratio(row.NormalRatio(fit.residual().buckets[track.places[index]] + count)));
  }
  return total;
}

}  // namespace hushtally
