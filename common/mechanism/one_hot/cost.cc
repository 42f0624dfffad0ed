#include "common/mechanism/one_hot/cost.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hushtally {
namespace {

// Replacing a client's items clears at most max_items cells and sets as many (L1 sensitivity
// 2 * max_items), and each move changes the chance of an output by a factor of at most 1 / decay.
double OneHotEpsilon(const OneHotParameters& parameters) {
  return -2.0 * parameters.max_items * std::log(parameters.decay.value()) * kEpsilonMargin;
}

}  // namespace

// The noise is drawn exactly, so no delta is spent.
Guarantee CostOf(const OneHotParameters& parameters, const EncodingContext& /*context*/,
                 double /*delta*/) {
  return {.epsilon = OneHotEpsilon(parameters), .delta = 0};
}

OneHotParameters CalibrateOneHot(double epsilon, uint32_t max_items) {
  constexpr uint32_t kLargest = std::numeric_limits<uint32_t>::max();
  Dyadic decay{static_cast<uint32_t>(
      std::clamp<double>(std::exp(-epsilon / 2 / max_items) * 0x1p32, 1, kLargest))};
  while (decay.numerator < kLargest && OneHotEpsilon({decay, max_items}) > epsilon) {
    ++decay.numerator;
  }
  return {decay, max_items};
}

CountNoise OneHotNoise(const OneHotParameters& parameters, const Cohort& cohort,
                       uint32_t included) {
  CountNoise noise;
  noise.AddLaplace(parameters.decay.value(),
                   static_cast<double>(included) / cohort.honest_clients());
  return noise;
}

double OneHotFalseChance(const Domain& domain) {
  // About as many as Gaussian noise lifts over the usual sigma * sqrt(2 ln d).
  constexpr double kFalseItems = 0.1;
  return kFalseItems / static_cast<double>(domain.size);
}

absl::StatusOr<OneHotParameters> OneHotParameters::Choose(const Task& task,
                                                          const EncodingContext& /*context*/) {
  return task.epsilon ? CalibrateOneHot(task.spendable_epsilon(), task.max_items)
                      : OneHotParameters{{}, task.max_items};
}

Accuracy AccuracyOf(const OneHotParameters& parameters, const EncodingContext& context,
                    uint32_t included, std::optional<uint32_t> /*distinct*/) {
  return OneHotAccuracy(OneHotNoise(parameters, context.cohort, included), context.domain);
}

Accuracy OneHotAccuracy(const CountNoise& noise, const Domain& domain) {
  return {noise.Deviation(), noise.Deviation(), noise.Margin(),
          noise.Threshold(OneHotFalseChance(domain))};
}

}  // namespace hushtally
