#include "common/plan/wire.h"

namespace hushtally {
namespace {

void WriteDomain(const Domain& domain, v1::Domain& wire) {
  wire.set_fold_case(domain.fold_case);
  switch (domain.kind) {
    case Domain::Kind::kDictionary:
      wire.mutable_dictionary()->set_digest(ToString(domain.dictionary_digest));
      return wire.mutable_dictionary()->set_size(domain.size);
    case Domain::Kind::kIntegers:
      return wire.set_integers(domain.size);
    case Domain::Kind::kStrings:
      return wire.set_max_item_bytes(domain.max_item_bytes);
  }
}

void WriteEncoding(const SketchParameters& sketch, v1::Plan& plan) {
  v1::Sketch& wire = sketch.signs ? *plan.mutable_count_sketch() : *plan.mutable_mean_sketch();
  wire.set_rows(sketch.rows);
  wire.set_width(sketch.width);
  wire.set_trials(sketch.trials);
  wire.set_theta(sketch.theta.numerator);
}

void WriteEncoding(const OneHotParameters& one_hot, v1::Plan& plan) {
  plan.mutable_one_hot()->set_decay(one_hot.decay.numerator);
}

void WriteEncoding(const PowerSumParameters& sums, v1::Plan& plan) {
  plan.mutable_power_sums()->set_prime(sums.prime);
  plan.mutable_power_sums()->set_capacity(sums.capacity);
}

void WriteEncoding(const DistinctSketchParameters& sketch, v1::Plan& plan) {
  v1::DistinctSketch& wire = *plan.mutable_distinct_sketch();
  wire.set_levels(sketch.levels);
  wire.set_buckets(sketch.buckets);
  wire.set_flip(sketch.flip.numerator);
  wire.set_next_epsilon(sketch.next.epsilon);
  wire.set_next_delta(sketch.next.delta);
  wire.set_next_max_vector_bytes(sketch.next.max_vector_bytes);
}

absl::StatusOr<Domain> ReadDomain(const v1::Domain& wire) {
  Domain domain;
  if (wire.has_dictionary()) {
    const std::optional<Digest> digest = ToArray<Digest>(wire.dictionary().digest());
    if (!digest) return Invalid("the dictionary's digest has the wrong length");
    domain = {.kind = Domain::Kind::kDictionary,
              .size = wire.dictionary().size(),
              .dictionary_digest = *digest};
  } else if (wire.has_integers()) {
    domain = Domain::Integers(wire.integers());
  } else if (wire.has_max_item_bytes()) {
    domain = Domain::Strings(wire.max_item_bytes());
  } else {
    return Invalid("the plan has no domain that this version knows");
  }
  domain.fold_case = wire.fold_case();
  return domain;
}

absl::StatusOr<decltype(Plan::encoding)> ReadEncoding(const v1::Plan& wire) {
  if (wire.has_mean_sketch() || wire.has_count_sketch()) {
    const bool signs = wire.has_count_sketch();
    const v1::Sketch& sketch = signs ? wire.count_sketch() : wire.mean_sketch();
    return SketchParameters{
        signs, sketch.rows(), sketch.width(), sketch.trials(), {sketch.theta()}};
  }
  if (wire.has_one_hot()) return OneHotParameters{{wire.one_hot().decay()}};
  if (wire.has_power_sums()) {
    return PowerSumParameters{wire.power_sums().prime(), wire.power_sums().capacity()};
  }
  if (wire.has_distinct_sketch()) {
    const v1::DistinctSketch& sketch = wire.distinct_sketch();
    return DistinctSketchParameters{
        sketch.levels(),
        sketch.buckets(),
        {sketch.flip()},
        {sketch.next_epsilon(), sketch.next_delta(), sketch.next_max_vector_bytes()}};
  }
  return Invalid("the plan has no encoding that this version knows");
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
  std::visit([&wire](const auto& encoding) { WriteEncoding(encoding, wire); }, plan.encoding);
  return wire;
}

absl::StatusOr<Plan> PlanFromWire(const v1::Plan& wire) {
  Plan plan;
  const std::optional<RoundId> round_id = ToArray<RoundId>(wire.round_id());
  if (!round_id) return Invalid("the plan's round_id has the wrong length");
  plan.round_id = *round_id;
  HT_ASSIGN_OR_RETURN(plan.domain, ReadDomain(wire.domain()));
  plan.cohort = {wire.clients(), wire.min_survivors(), wire.max_colluders()};
  plan.graph = {wire.neighbours(), wire.threshold()};
  plan.delta = wire.delta();
  HT_ASSIGN_OR_RETURN(plan.encoding, ReadEncoding(wire));
  HT_RETURN_IF_ERROR(CheckPlan(plan));
  return plan;
}

}  // namespace hushtally
