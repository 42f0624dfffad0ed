#include "common/privacy/loss_distribution.h"

#include <Eigen/Core>
#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace hushtally {
namespace {

// The grid coarsens as the distribution widens, so that every convolution can be done directly.
// Sums of positive terms keep their relative precision in the far tail, which an FFT's do not.
constexpr size_t kMaxLossPoints = 1025;

// Outweighs the rounding of a convolution, with the cutting and coarsening around it: fewer than
// 4,000 roundings of 2^-53 each reach any one mass.
constexpr double kRoundUp = 1 + 0x1p-40;

double TotalMass(std::span<const double> masses) {
  return std::accumulate(masses.begin(), masses.end(), 0.0);
}

}  // namespace

LossDistribution LossDistribution::FromSymmetricCurve(double step, std::span<const double> deltas) {
  const size_t top = deltas.size() - 1;
  LossDistribution result;
  result.step_ = step;
  result.first_ = -static_cast<int64_t>(top);
  result.masses_.resize(2 * top + 1);
  result.infinite_mass_ = deltas[top];
  // Against exp(epsilon) the curve is convex, and each bend is the mass of that loss under the
  // neighbouring data set. By symmetry, that is the mass of the opposite loss under this one.
  double slope = 0;
  for (size_t i = top; i > 0; --i) {
    const double ratio = std::exp(static_cast<double>(i) * step);
    const double chord = (deltas[i - 1] - deltas[i]) / (ratio * -std::expm1(-step));
    const double bend = std::max(chord - slope, 0.0);
    slope = std::max(chord, slope);
    result.masses_[top - i] = bend * kRoundUp;
    result.masses_[top + i] = bend * ratio * kRoundUp;
  }
  result.masses_[top] = std::max(kRoundUp - TotalMass(result.masses_) - deltas[top], 0.0);
  return result;
}

LossDistribution LossDistribution::Composed(uint64_t times, double tail) const {
  LossDistribution result = *this;
  for (int bit = static_cast<int>(std::bit_width(times)) - 2; bit >= 0; --bit) {
    const uint64_t uses = times >> bit;
    const double cut = static_cast<double>(uses) * tail;
    result = Convolve(result, result, cut);
    if (uses % 2 == 1) result = Convolve(std::move(result), *this, cut);
  }
  return result;
}

double LossDistribution::EpsilonAt(double delta) const {
  // Written so that NaN fails.
  if (!(infinite_mass_ < delta)) return std::numeric_limits<double>::infinity();
  const double decay = std::exp(-step_);
  const double gain = -std::expm1(-step_);
  double room = delta / kRoundUp - infinite_mass_;
  // The masses from point i on, each discounted by exp(-distance). Going down by x from the point
  // raises the curve by weight * (1 - exp(-x)).
  size_t i = masses_.size() - 1;
  double weight = masses_[i];
  while (i > 0 && weight * gain <= room) {
    room -= weight * gain;
    weight = weight * decay + masses_[--i];
  }
  if (weight <= room) return 0;
  return std::max((LossAt(i) + std::log1p(-room / weight)) * kRoundUp, 0.0);
}

double LossDistribution::RenyiDivergence(double order, double max_loss) const {
  // The moment is an integral over the curve, in which the infinite mass counts up to max_loss.
  std::vector<double> log_terms = {std::log(order * infinite_mass_) + (order - 1) * max_loss};
  for (size_t i = 0; i < masses_.size(); ++i) {
    log_terms.push_back(std::log(masses_[i]) + (order - 1) * LossAt(i));
  }
  const double largest = std::ranges::max(log_terms);
  double sum = 0;
  for (const double log_term : log_terms) sum += std::exp(log_term - largest);
  return std::min((largest + std::log(sum * kRoundUp)) / (order - 1), max_loss);
}

// `b` is on the grid of `a`, or on one that is finer by a power of two.
LossDistribution LossDistribution::Convolve(LossDistribution a, LossDistribution b, double tail) {
  while (b.step_ < a.step_) b.DoubleStep();
  LossDistribution sum;
  sum.step_ = a.step_;
  sum.first_ = a.first_ + b.first_;
  sum.masses_.resize(a.masses_.size() + b.masses_.size() - 1);
  const Eigen::Map<const Eigen::ArrayXd> shifted(a.masses_.data(), std::ssize(a.masses_));
  for (size_t i = 0; i < b.masses_.size(); ++i) {
    Eigen::Map<Eigen::ArrayXd>(&sum.masses_[i], shifted.size()) +=
        (b.masses_[i] * kRoundUp) * shifted;
  }
  sum.infinite_mass_ = kRoundUp * (a.infinite_mass_ * (TotalMass(b.masses_) + b.infinite_mass_) +
                                   b.infinite_mass_ * TotalMass(a.masses_));
  sum.CutTails(tail);
  while (sum.masses_.size() > kMaxLossPoints) sum.DoubleStep();
  return sum;
}

// Both tails move up: the upper to infinity, the lower to the least loss that stays.
void LossDistribution::CutTails(double tail) {
  double upper = 0;
  while (masses_.size() > 1 && upper + masses_.back() <= tail) {
    upper += masses_.back();
    masses_.pop_back();
  }
  infinite_mass_ += upper;
  size_t cut = 0;
  for (; cut + 1 < masses_.size() && masses_[cut] <= tail; ++cut) masses_[cut + 1] += masses_[cut];
  masses_.erase(masses_.begin(), masses_.begin() + static_cast<std::ptrdiff_t>(cut));
  first_ += static_cast<int64_t>(cut);
}

// Splits each odd point between its neighbours so that it keeps its mass under both data sets.
// Merging the halves again would give the original, which therefore reveals no more.
void LossDistribution::DoubleStep() {
  const double up = 1 / (1 + std::exp(-step_));
  const double down = 1 / (1 + std::exp(step_));
  const auto offset = static_cast<size_t>(first_ & 1);
  std::vector<double> coarse((offset + masses_.size()) / 2 + 1);
  for (size_t i = 0; i < masses_.size(); ++i) {
    const size_t point = offset + i;
    if (point % 2 == 0) {
      coarse[point / 2] += masses_[i];
    } else {
      coarse[point / 2] += down * masses_[i];
      coarse[point / 2 + 1] += up * masses_[i];
    }
  }
  masses_ = std::move(coarse);
  first_ >>= 1;
  step_ *= 2;
}

double LossDistribution::LossAt(size_t index) const {
  return static_cast<double>(first_ + static_cast<int64_t>(index)) * step_;
}

}  // namespace hushtally
