#include "common/plan/forecast.h"

#include <cmath>

#include "common/plan/planner.h"
#include "common/plan/sketch_size.h"
#include "common/plan/traffic.h"
#include "common/privacy/distinct_sketch_cost.h"
#include "common/privacy/one_hot_cost.h"

namespace hushtally {
namespace {

std::vector<std::string> HistogramWarnings(const Plan& plan) {
  const uint32_t clients = plan.cohort.clients;
  // The best case: everybody holds the same item.
  const Accuracy accuracy = ForecastAccuracy(plan, clients, 1);
  if (accuracy.threshold <= clients) return {};
  const bool noise_alone_hides = accuracy.threshold * accuracy.noise > clients * accuracy.error;
  return {absl::StrCat(
      "no count could show: one must reach ", std::ceil(accuracy.threshold),
      " to stand out from the noise, and there are only ", clients, " clients. ",
      noise_alone_hides ? "Add clients or raise --epsilon" : "Give the sketch more cells")};
}

uint64_t BytesBothWays(const Plan& plan) {
  const Traffic traffic = ForecastTraffic(plan);
  return traffic.up + traffic.down;
}

// Weighs two rounds at their best, when the clients hold hardly any distinct items, against one.
std::vector<std::string> FirstRoundWarnings(const Plan& first,
                                            const DistinctSketchParameters& parameters) {
  const EncodingContext context = ContextOf(first);
  const double clients = first.cohort.clients;
  Task task;
  task.domain = first.domain;
  task.epsilon = CostOf(parameters, context, 0).epsilon + parameters.next.epsilon;
  task.delta = parameters.next.delta;
  task.max_dropout = (clients - first.cohort.min_survivors) / clients;
  task.max_collusion = first.cohort.max_colluders / clients;
  const absl::StatusOr<Plan> alone = MakePlan(task, first.cohort.clients);
  const absl::StatusOr<Plan> second = MakePlan(
      SecondRoundTask(task, first, DistinctResolution(parameters, context)), first.cohort.clients);
  if (!alone.ok() || !second.ok()) return {};

  std::vector<std::string> warnings = HistogramWarnings(*second);
  const uint64_t one_round = BytesBothWays(*alone);
  const uint64_t two_rounds = BytesBothWays(first) + BytesBothWays(*second);
  if (two_rounds >= one_round) {
    warnings.push_back(
        absl::StrCat("the first round of --distinct auto costs more than it saves: two rounds take "
                     "a client about ",
                     two_rounds, " bytes up and down at best, and one takes ", one_round,
                     " with less noise. Leave --distinct out"));
  }
  return warnings;
}

}  // namespace

Accuracy ForecastAccuracy(const Plan& plan, uint32_t included, std::optional<uint32_t> distinct) {
  if (const auto* sketch = std::get_if<SketchParameters>(&plan.encoding)) {
    const double error = ExpectedSketchError(*sketch, included, plan.domain.size, distinct);
    return {SketchNoiseError(*sketch, included), error, StandOutScore(plan.domain.size) * error};
  }
  if (const auto* one_hot = std::get_if<OneHotParameters>(&plan.encoding)) {
    const double noise = OneHotDeviation(*one_hot, plan.cohort, included);
    return {noise, noise, OneHotThreshold(*one_hot, ContextOf(plan), included)};
  }
  return {};
}

std::vector<std::string> PlanWarnings(const Plan& plan) {
  const auto* first_round = std::get_if<DistinctSketchParameters>(&plan.encoding);
  return first_round != nullptr ? FirstRoundWarnings(plan, *first_round) : HistogramWarnings(plan);
}

}  // namespace hushtally
