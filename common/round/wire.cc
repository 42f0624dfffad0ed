#include "common/round/wire.h"
#include "common/wire/messages.h"

namespace hushtally {
namespace {

absl::StatusOr<Parameters> ReadEncoding(const v1::Plan& wire) {
  absl::StatusOr<Parameters> encoding = Invalid("the plan has no encoding that this version knows");
  ForEachMechanism([&]<typename P>(const P&) {
    if (const std::optional<P> parameters = P::FromWire(wire)) encoding = *parameters;
  });
  return encoding;
}

}  // namespace

v1::Plan PlanToWire(const Plan& plan) {
  v1::Plan wire;
  wire.set_round_id(ToString(plan.round_id));
  WriteDomain(plan.domain, *wire.mutable_domain());
  wire.set_clients(plan.cohort.clients);
  wire.set_min_survivors(plan.cohort.min_survivors);
  wire.set_max_colluders(plan.cohort.max_colluders);
  wire.set_neighbours(plan.graph.neighbours);
  wire.set_threshold(plan.graph.threshold);
  wire.set_delta(plan.delta);
  std::visit([&wire](const auto& encoding) { ToWire(encoding, wire); }, plan.encoding);
  // The wire keeps a commitment among the parameters of the one mechanism that makes one.
  if (plan.next) {
    wire.mutable_distinct_sketch()->set_next_epsilon(plan.next->privacy.epsilon);
    wire.mutable_distinct_sketch()->set_next_delta(plan.next->privacy.delta);
    wire.mutable_distinct_sketch()->set_next_max_vector_bytes(plan.next->max_vector_bytes);
  }
  return wire;
}

absl::StatusOr<Plan> PlanFromWire(const v1::Plan& wire) {
  Plan plan;
  const std::optional<RoundId> round_id = ToArray<RoundId>(wire.round_id());
  if (!round_id) return Invalid("the plan's round_id has the wrong length");
  plan.round_id = *round_id;
  plan.cohort = {wire.clients(), wire.min_survivors(), wire.max_colluders()};
  plan.graph = {wire.neighbours(), wire.threshold()};
  plan.delta = wire.delta();
  HT_ASSIGN_OR_RETURN(plan.encoding, ReadEncoding(wire));
  HT_ASSIGN_OR_RETURN(plan.domain, ReadDomain(wire.domain(), EncodingOf(plan).finds_strings));
  if (wire.has_distinct_sketch()) {
    const v1::DistinctSketch& first = wire.distinct_sketch();
    plan.next = {{first.next_epsilon(), first.next_delta()}, first.next_max_vector_bytes()};
  }
  HT_RETURN_IF_ERROR(CheckPlan(plan));
  return plan;
}

}  // namespace hushtally
