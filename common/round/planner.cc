#include "common/round/planner.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "common/round/remedies.h"
#include "common/round/sequence.h"

namespace hushtally {
namespace {

// No count shows an error this small, so an encoding gains nothing by having less.
constexpr double kInvisibleError = 0.01;

uint64_t VectorBytes(const Plan& plan) { return ShapeOf(plan).packed_bytes(); }

absl::StatusOr<Plan> WithinCap(const Plan& plan, std::optional<uint64_t> cap) {
  HT_RETURN_IF_ERROR(CheckPlan(plan));
  if (cap && VectorBytes(plan) > *cap) {
    return Invalid(EncodingOf(plan).name, " takes ", VectorBytes(plan), " bytes, over the cap of ",
                   *cap);
  }
  return plan;
}

// In the functions below, `base` comes with its domain, cohort and graph.

absl::StatusOr<Plan> PlanWith(const Encoding& encoding, Task task, Plan base,
                              std::optional<uint64_t> cap) {
  task.encoding = encoding;
  absl::StatusOr<Parameters> chosen;
  ForEachMechanism([&]<typename P>(const P&) {
    if (std::ranges::count(P::kEncodings, encoding) > 0) chosen = P::Choose(task, ContextOf(base));
  });
  HT_ASSIGN_OR_RETURN(base.encoding, chosen);
  if (encoding.is_sketch) base.delta = task.delta;
  return WithinCap(base, cap);
}

// The fewest bytes for exact counts, and the least error for private ones. If no candidate can
// serve, the last one says why.
absl::StatusOr<Plan> PlanHistogram(const Task& task, const Plan& base) {
  const uint32_t clients = base.cohort.clients;
  const auto badness = [&](const Plan& plan) {
    if (!task.epsilon) return static_cast<double>(VectorBytes(plan));
    return std::max(ForecastAccuracy(plan, clients, task.distinct).error, kInvisibleError);
  };
  const std::vector<Encoding> candidates = CandidatesFor(task);
  const bool against_sketch = std::ranges::any_of(candidates, &Encoding::is_sketch);
  absl::StatusOr<Plan> best = Invalid("no encoding serves this task");
  for (const Encoding& encoding : candidates) {
    // A sketch sizes itself. Others compete within the bytes that it would take.
    std::optional<uint64_t> cap;
    if (against_sketch && !encoding.is_sketch) cap = PrivateByteCap(task, clients);
    absl::StatusOr<Plan> plan = PlanWith(encoding, task, base, cap);
    if (!best.ok() || (plan.ok() && badness(*plan) < badness(*best))) best = std::move(plan);
  }
  HT_RETURN_IF_ERROR(best.status());
  return WithinCap(*best, task.max_vector_bytes);
}

absl::StatusOr<Plan> PlanWithoutDelta(const Task& task, const Plan& base) {
  if (task.find_distinct || task.sizes_sketch()) {
    return Invalid(
        task.find_distinct ? "`distinct` auto sizes" : "`rows`, `width` and `trials` size",
        " a sketch, which needs a `delta` above 0");
  }
  if (task.encoding && task.encoding->is_sketch) {
    return Invalid(task.encoding->name, " needs a `delta` above 0");
  }
  if (CandidatesFor(task).empty()) {
    return Invalid("in a round, `max_item_bytes` with `epsilon` needs a `delta` above 0");
  }
  absl::StatusOr<Plan> plan = PlanHistogram(task, base);
  if (plan.ok()) return plan;
  return Invalid("`delta` 0 needs ", CandidatesFor(task).back().name, ", but ",
                 plan.status().message());
}

absl::StatusOr<Plan> PlanSequence(const Task& task, const Plan& base) {
  HT_ASSIGN_OR_RETURN(const Plan first, FirstRoundPlan(task, base));
  // Nobody's privacy goes on a first round whose second could not be planned.
  const absl::StatusOr<Plan> second =
      PlanHistogram(SecondRoundTask(task, first, base.cohort.clients), base);
  if (second.ok()) return WithinCap(first, std::nullopt);
  return Invalid("after a first round of ", VectorBytes(first), " bytes, ",
                 second.status().message());
}

absl::Status CheckSeveralItems(const Task& task) {
  if (task.max_items == 1 ||
      (task.domain.kind != Domain::Kind::kStrings && !task.sizes_sketch() && !task.find_distinct &&
       (!task.encoding || task.encoding->has_cell_per_item))) {
    return absl::OkStatus();
  }
  return Invalid("in a round, `max_items` above 1 needs one-hot, and so `dictionary`, ",
                 "`domain_size` or `bins`, and no sketch. A collection takes every encoding");
}

absl::StatusOr<Plan> ChoosePlan(const Task& task, uint32_t clients) {
  HT_RETURN_IF_ERROR(CheckSeveralItems(task));
  Plan base;
  base.domain = task.domain;
  base.cohort = MakeCohort(clients, task.max_dropout, task.max_collusion);
  HT_ASSIGN_OR_RETURN(base.graph, ChooseGraph(base.cohort));
  if (!task.epsilon) return PlanHistogram(task, base);
  // Private counts are found by going through the domain.
  HT_RETURN_IF_ERROR(CheckScannable(task.domain.size));
  if (task.delta == 0) return PlanWithoutDelta(task, base);
  return task.find_distinct ? PlanSequence(task, base) : PlanHistogram(task, base);
}

}  // namespace

std::vector<Encoding> CandidatesFor(const Task& task) {
  if (task.encoding) return {*task.encoding};
  std::vector<Encoding> encodings = RoundEncodings();
  std::erase_if(encodings, [&task](const Encoding& encoding) {
    return encoding.only_on_request || encoding.finds_strings != task.domain.cuts ||
           ((task.domain.bins || task.max_items > 1) && !encoding.has_cell_per_item) ||
           !(task.epsilon ? encoding.gives_private : encoding.gives_exact) ||
           (encoding.is_sketch ? task.delta == 0 : task.sizes_sketch());
  });
  return encodings;
}

absl::StatusOr<Plan> MakePlan(const Task& task, uint32_t clients, EncodingIs encoding) {
  HT_RETURN_IF_ERROR(CheckTask(task));
  if (task.encoding && std::ranges::count(RoundEncodings(), *task.encoding) == 0) {
    return Invalid("`encoding` ", task.encoding->name, " is for collections: a round takes ",
                   EncodingNames(RoundEncodings()));
  }
  absl::StatusOr<Plan> plan = ChoosePlan(task, clients);
  if (plan.ok()) return plan;
  const std::vector<std::string> remedies =
      FindRemedies(task, clients, [&](const Task& other, uint32_t size) {
        return (encoding == EncodingIs::kOpen || other.encoding == task.encoding) &&
               ChoosePlan(other, size).ok();
      });
  if (remedies.empty()) return plan;
  return Invalid(plan.status().message(),
                 ". The nearest that works: ", absl::StrJoin(remedies, ", or "));
}

}  // namespace hushtally
