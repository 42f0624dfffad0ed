#include "common/round/plan.h"

#include <cmath>

#include "common/base/limits.h"
#include "common/mechanism/power_sums/bound.h"

namespace hushtally {
namespace {

absl::Status CheckCommitment(const Commitment& next) {
  // A negative promise would hide this round's cost in the total. Written so that NaN fails.
  const auto [epsilon, delta] = next.privacy;
  if (!(epsilon > 0 && std::isfinite(epsilon) && delta >= 0 && delta < 1)) {
    return Invalid("the second round needs a finite epsilon above 0 and a delta from 0 to below 1");
  }
  if (next.max_vector_bytes == 0 || next.max_vector_bytes > kMaxVectorBytes) {
    return Invalid("the cap on the second round's vector must be from 1 byte to ",
                   kMaxVectorBytes >> 20, " MiB");
  }
  return absl::OkStatus();
}

}  // namespace

EncodingContext ContextOf(const Plan& plan, const Dictionary* dictionary) {
  return {plan.round_id, plan.domain, plan.cohort, dictionary};
}

Encoding EncodingOf(const Plan& plan) {
  return std::visit([](const auto& parameters) { return EncodingOf(parameters); }, plan.encoding);
}

uint32_t MaxItemsOf(const Plan& plan) {
  const auto* one_hot = std::get_if<OneHotParameters>(&plan.encoding);
  return one_hot != nullptr ? one_hot->max_items : 1;
}

bool IsExact(const Plan& plan) {
  return std::visit([](const auto& parameters) { return IsExact(parameters); }, plan.encoding);
}

bool NeedsDictionary(const Plan& plan) {
  const Encoding encoding = EncodingOf(plan);
  return plan.domain.kind == Domain::Kind::kDictionary && encoding.gives_histogram() &&
         !encoding.is_sketch;
}

absl::Status CheckPlan(const Plan& plan) {
  HT_RETURN_IF_ERROR(CheckDomain(plan.domain));
  HT_RETURN_IF_ERROR(CheckTakesBins(EncodingOf(plan), plan.domain));
  HT_RETURN_IF_ERROR(CheckGraph(plan.cohort, plan.graph));
  // Written so that NaN fails.
  if (!(plan.delta >= 0 && plan.delta < 1) || (EncodingOf(plan).is_sketch && plan.delta == 0)) {
    return Invalid("delta must be above 0 and below 1");
  }
  HT_RETURN_IF_ERROR(std::visit(
      [&plan](const auto& parameters) { return CheckParameters(parameters, ContextOf(plan)); },
      plan.encoding));
  if (plan.next.has_value() == EncodingOf(plan).gives_histogram()) {
    return Invalid("a round gives a histogram or commits to another round, and not both");
  }
  if (plan.next) HT_RETURN_IF_ERROR(CheckCommitment(*plan.next));
  const VectorShape shape = ShapeOf(plan);
  if (shape.cells > kMaxCells || shape.packed_bytes() > kMaxVectorBytes) {
    return Invalid("the vector is over the limit of ", kMaxCells, " cells and ",
                   kMaxVectorBytes >> 20, " MiB");
  }
  return absl::OkStatus();
}

std::optional<Guarantee> PrivacyOf(const Plan& plan) {
  if (IsExact(plan)) return std::nullopt;
  return std::visit(
      [&plan](const auto& parameters) { return CostOf(parameters, ContextOf(plan), plan.delta); },
      plan.encoding);
}

Accuracy ForecastAccuracy(const Plan& plan, uint32_t included, std::optional<uint32_t> distinct) {
  return std::visit(
      [&](const auto& parameters) {
        return AccuracyOf(parameters, ContextOf(plan), included, distinct);
      },
      plan.encoding);
}

Description Describe(const Plan& plan) {
  return std::visit([](const auto& parameters) { return Describe(parameters); }, plan.encoding);
}

uint64_t LowerBoundBytes(const Plan& plan) {
  return LowerBoundBytes(plan.domain, plan.cohort.clients, Describe(plan).capacity);
}

VectorShape ShapeOf(const Plan& plan) {
  return std::visit(
      [&plan](const auto& parameters) { return ShapeOf(parameters, ContextOf(plan)); },
      plan.encoding);
}

std::vector<uint64_t> Encode(const Plan& plan, const Dictionary* dictionary, std::string_view item,
                             Random& random) {
  return std::visit(
      [&](const auto& parameters) {
        return Encode(parameters, ContextOf(plan, dictionary), item, random);
      },
      plan.encoding);
}

std::vector<uint64_t> EncodeSeveral(const Plan& plan, const Dictionary* dictionary,
                                    std::span<const std::string> items, Random& random) {
  if (const auto* one_hot = std::get_if<OneHotParameters>(&plan.encoding)) {
    return EncodeSeveral(*one_hot, ContextOf(plan, dictionary), items, random);
  }
  return Encode(plan, dictionary, items.empty() ? kNoItem : items.front(), random);
}

}  // namespace hushtally
