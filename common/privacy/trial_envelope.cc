#include "common/privacy/trial_envelope.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "common/privacy/coin_sum.h"

namespace hushtally {
namespace {

// Blocks forget 1/256 of the others' noise, which costs 0.2% of epsilon.
constexpr uint32_t kMaxBlocks = 256;
constexpr size_t kCurveSteps = 512;

// Tests whether the target's coin is high or low, given its sum with the others' coins. Their
// distribution f is log-concave, so the best test asks whether the sum is above some k. That has a
// chance of F(k) + q f(k) with a low coin, where F(k) is f's mass above k, and 2 theta f(k) more
// with a high one. Each chance is rounded in the attacker's favour.
class ThresholdTests {
 public:
  ThresholdTests(const std::vector<double>& others, double theta)
      : gain_(others.size()), false_alarm_(others.size()) {
    double above = 0;
    for (size_t k = others.size(); k-- > 0;) {
      gain_[k] = 2 * theta * others[k] * (1 + kCoinSumError);
      false_alarm_[k] = (above + (0.5 - theta) * others[k]) * (1 - kCoinSumError);
      above += others[k];
    }
  }

  // The epsilon at which the curve has fallen to `delta`.
  double EpsilonAt(double delta) const {
    double excess = 0;
    for (size_t k = 0; k < gain_.size(); ++k) {
      if (gain_[k] > delta) excess = std::max(excess, (gain_[k] - delta) / false_alarm_[k]);
    }
    return std::log1p(excess);
  }

  // Raises deltas[i] to the curve at the epsilon for which exp(epsilon) - 1 is excesses[i].
  void Raise(const std::vector<double>& excesses, std::vector<double>& deltas) const {
    // The best threshold starts at the mode and rises with epsilon.
    auto k = static_cast<size_t>(std::ranges::max_element(gain_) - gain_.begin());
    for (size_t i = 0; i < excesses.size(); ++i) {
      const auto delta = [&](size_t at) { return gain_[at] - excesses[i] * false_alarm_[at]; };
      while (k + 1 < gain_.size() && delta(k + 1) >= delta(k)) ++k;
      deltas[i] = std::max(deltas[i], delta(k));
    }
  }

 private:
  std::vector<double> gain_;
  std::vector<double> false_alarm_;
};

// The tests against one block of the others' inputs, and against its mirror image, where high and
// low have changed places. The mirror image also stands for the change from low to high.
std::pair<ThresholdTests, ThresholdTests> TestsAgainst(const Coins& others, double tail) {
  std::vector<double> distribution = CoinSumDistribution(others, tail);
  ThresholdTests direct(distribution, others.theta);
  std::ranges::reverse(distribution);
  return {std::move(direct), ThresholdTests(distribution, others.theta)};
}

}  // namespace

double MaxTrialLoss(double theta) { return std::log1p(2 * theta / (0.5 - theta)); }

LossDistribution TrialEnvelope(uint32_t honest_clients, double theta, double tail) {
  // From `least` to `least + spare` of the others are high. Only the coins that all those cases
  // share are kept: the rest is independent noise, and leaving it out can only help an attacker.
  const uint32_t others = honest_clients - 1;
  const uint32_t spare = others / kMaxBlocks;
  const auto block = [&](uint32_t least) {
    return TestsAgainst({.high = least, .low = others - spare - least, .theta = theta}, tail);
  };

  // Any grid is sound. This one ends where the most lopsided block's curve does, so little of any
  // other's is left over to count as infinite.
  const auto [lopsided, mirrored] = block(0);
  const double step =
      std::max({lopsided.EpsilonAt(tail), mirrored.EpsilonAt(tail), 0x1p-60}) / (kCurveSteps - 1);
  std::vector<double> excesses(kCurveSteps + 1);
  for (size_t i = 0; i <= kCurveSteps; ++i) excesses[i] = std::expm1(static_cast<double>(i) * step);

  // A threshold in a tail that was left out gains at most `tail`.
  std::vector<double> deltas(kCurveSteps + 1, tail);
  for (uint32_t least = 0; least <= others / 2; least += spare + 1) {
    const auto [direct, mirror] = block(least);
    direct.Raise(excesses, deltas);
    mirror.Raise(excesses, deltas);
  }
  return LossDistribution::FromSymmetricCurve(step, deltas);
}

}  // namespace hushtally
