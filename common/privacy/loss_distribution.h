// Privacy-loss distributions on a grid, and their composition. docs/privacy.md has the proofs.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace hushtally {

// An upper bound on a mechanism's privacy loss: its curve
//   delta(epsilon) = infinite_mass + the sum of mass * max(0, 1 - exp(epsilon - loss))
// lies on or above the mechanism's at every real epsilon. Each operation keeps it there. The masses
// are rounded up, so they may add up to slightly more than 1.
class LossDistribution {
 public:
  // For a mechanism whose curve is the same in both directions, and at most deltas[i] at epsilon
  // i * step. The points are joined by chords (Doroshenko et al., "Connect the Dots", 2022).
  static LossDistribution FromSymmetricCurve(double step, std::span<const double> deltas);

  // The loss of `times` independent uses, at least one. Each convolution may cut a tail of
  // `times * tail` and count it as an infinite loss.
  LossDistribution Composed(uint64_t times, double tail) const;

  // The least epsilon, not below 0, that holds with `delta`; infinity if none does.
  double EpsilonAt(double delta) const;

  // The Rényi divergence of an order above 1, for a mechanism whose loss never passes `max_loss`.
  double RenyiDivergence(double order, double max_loss) const;

 private:
  LossDistribution() = default;

  static LossDistribution Convolve(LossDistribution a, LossDistribution b, double tail);
  void CutTails(double tail);
  void DoubleStep();
  double LossAt(size_t index) const;

  double step_ = 0;
  int64_t first_ = 0;  // masses_[i] is at the loss (first_ + i) * step_.
  std::vector<double> masses_;
  double infinite_mass_ = 0;
};

}  // namespace hushtally
