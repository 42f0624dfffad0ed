#include "server/decode/prefix_sketch/string_fit.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hushtally {
namespace {

constexpr size_t kCellsPerString = 16;
// A row's limit, in spreads above its median. The spread is the distance from there up to the
// cell that one in six exceeds, as for a normal variable.
constexpr double kLimitSpreads = 3;
// Bounds on the work. A fit has settled when no count moves by this share of its standard error.
constexpr int kMostFitSweeps = 24;
constexpr int kLevelSteps = 3;
constexpr double kSettledErrors = 0.05;

double QuantileOf(std::vector<double>& values, double share) {
  const auto place =
      values.begin() + static_cast<ptrdiff_t>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, place);
  return *place;
}

}  // namespace

StringFit::StringFit(SketchTable table, PrefixRows rows, const RowContext& context,
                     std::optional<Meetings> several)
    : residual_(std::move(table)),
      rows_(std::move(rows)),
      context_(context),
      several_(several),
      backgrounds_(residual_.rows) {
  // A whole cell is never surer than its rounding, however large epsilon is.
  residual_.noise_variance = std::max(residual_.noise_variance, 1.0 / 12);
  MeasureRows();
}

bool StringFit::full() const {
  return members_.size() >= std::max<size_t>(residual_.buckets.size() / kCellsPerString, 1);
}

void StringFit::Add(const std::string& item) {
  const auto [entry, is_new] = members_.try_emplace(item, Member{TrackOf(item)});
  if (is_new) Move(entry->second, Level(entry->second.track));
}

void StringFit::Remove(const std::string& item) {
  auto entry = members_.extract(item);
  Move(entry.mapped(), -entry.mapped().count);
}

// Gauss-Seidel. Two strings share few cells, so the equations are nearly diagonal and settle fast.
void StringFit::Refit() {
  for (int sweep = 0; sweep < kMostFitSweeps; ++sweep) {
    if (sweep % 4 == 0) MeasureRows();
    double moved = 0;
    for (auto& [item, member] : members_) {
      const double step = Shortfall(member.track, 0);
      Move(member, step);
      moved = std::max(moved, std::abs(step) / ErrorFrom(member.track.first_own));
    }
    if (moved < kSettledErrors && sweep % 4 == 0) return;
  }
  MeasureRows();
}

StringFit::Track StringFit::TrackOf(std::string_view item) const {
  Track track{Place(rows_, context_, item), rows_.RowsWithin(WithoutCutMark(item).size())};
  for (uint32_t row = 0; row < residual_.rows; ++row) track.places[row] += row * residual_.width;
  return track;
}

SketchReading StringFit::Read(const std::string& item) const {
  const auto fitted = members_.find(item);
  const Track track = fitted != members_.end() ? fitted->second.track : TrackOf(item);
  SketchReading reading{fitted != members_.end() ? fitted->second.count : Level(track),
                        ErrorFrom(track.first_own)};
  if (several_) several_->Correct(reading.count, reading.standard_error);
  return reading;
}

double StringFit::LeastError() const {
  return ErrorFrom(residual_.rows - rows_.whole) *
         std::sqrt(static_cast<double>(rows_.whole) / residual_.rows);
}

double StringFit::ErrorFrom(uint32_t first_own) const {
  double weight = 0;
  for (const Background& row : std::span(backgrounds_).subspan(first_own)) weight += row.weight;
  return 1 / std::sqrt(weight);
}

double StringFit::Level(const Track& track) const {
  std::vector<double> heights;
  for (uint32_t row = track.first_own; row < residual_.rows; ++row) {
    heights.push_back(residual_.buckets[track.places[row]] - backgrounds_[row].centre);
  }
  double level = QuantileOf(heights, 0.5);
  for (int step = 0; step < kLevelSteps; ++step) level += Shortfall(track, level);
  return level;
}

double StringFit::Shortfall(const Track& track, double level) const {
  double sum = 0;
  double weights = 0;
  for (uint32_t row = track.first_own; row < residual_.rows; ++row) {
    const auto& [centre, variance, limit, floor, weight] = backgrounds_[row];
    sum += weight * std::clamp(residual_.buckets[track.places[row]] - centre - level, floor, limit);
    weights += weight;
  }
  return sum / weights;
}

void StringFit::Move(Member& member, double step) {
  member.count += step;
  for (const uint32_t place : member.track.places) residual_.buckets[place] -= step;
}

void StringFit::MeasureRows() {
  const double width = residual_.width;
  std::vector<double> cells;
  for (uint32_t row = 0; row < residual_.rows; ++row) {
    cells.assign(residual_.Row(row).begin(), residual_.Row(row).end());
    const double median = QuantileOf(cells, 0.5);
    const double spread =
        std::max(QuantileOf(cells, 5.0 / 6) - median, std::sqrt(residual_.noise_variance));
    const double ceiling = median + kLimitSpreads * spread;
    const double floor = several() ? median - kLimitSpreads * spread : -HUGE_VAL;
    double below = 0;
    for (double& cell : cells) {
      below += cell < ceiling && cell > floor ? 1 / width : 0;
      cell = std::clamp(cell, floor, ceiling);
    }
    const double centre = std::reduce(cells.begin(), cells.end()) / width;
    double squares = 0;
    for (const double cell : cells) squares += (cell - centre) * (cell - centre);
    const double variance = std::max(squares / (width - 1), residual_.noise_variance);
    // A cell at the ceiling does not move with a count, which makes the reading less sure.
    backgrounds_[row] = {centre, variance, ceiling - centre, floor - centre,
                         below * below / variance};
  }
}

}  // namespace hushtally
