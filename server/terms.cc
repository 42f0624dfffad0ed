#include "server/terms.h"

#include <algorithm>

#include "common/base/limits.h"
#include "common/plan/planner.h"

namespace hushtally {

absl::StatusOr<Terms> Terms::Make(Task task, uint32_t min_clients, uint32_t max_clients) {
  if (min_clients > max_clients) return Invalid("--min-clients is above --clients");
  Terms terms;
  HT_ASSIGN_OR_RETURN(terms.largest_, MakePlan(task, max_clients));
  terms.smallest_ = terms.largest_;
  if (!task.find_distinct) task.encoding = EncodingOf(terms.largest_);
  terms.task_ = task;
  const absl::StatusOr<Plan> smallest = terms.PlanFor(min_clients);
  if (!smallest.ok()) return Invalid("at --min-clients, ", smallest.status().message());
  terms.smallest_ = *smallest;
  return terms;
}

absl::StatusOr<Plan> Terms::PlanFor(uint32_t clients) const {
  if (clients == largest_.cohort.clients) return largest_;
  if (clients == smallest_.cohort.clients) return smallest_;
  return MakePlan(task_, clients);
}

uint64_t Terms::max_vector_bytes() const {
  uint64_t bytes = 0;
  for (const Plan& plan : {smallest_, largest_}) {
    const auto* first = std::get_if<DistinctSketchParameters>(&plan.encoding);
    bytes = std::max(
        {bytes, ShapeOf(plan).packed_bytes(), first != nullptr ? first->next.max_vector_bytes : 0});
  }
  // Sizes are rounded to powers of two, so one between the ends can be larger than both.
  return smallest_ == largest_ ? bytes : std::min(4 * bytes, kMaxVectorBytes);
}

}  // namespace hushtally
