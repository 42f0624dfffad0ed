// The parts of batch_plan.h that know the protobuf form.
#include "common/collection/batch_plan.h"
#include "common/wire/messages.h"
#include "hushtally/v1/collection.pb.h"

namespace hushtally {
namespace {

template <typename Array>
absl::Status ReadFixed(const std::string& bytes, const char* field, Array& array) {
  const std::optional<Array> read = ToArray<Array>(bytes);
  if (!read) return Invalid("the plan's ", field, " has the wrong length");
  array = *read;
  return absl::OkStatus();
}

absl::StatusOr<HolderNoise> ReadNoise(const v1::BatchPlan& wire) {
  if (wire.has_laplace()) {
    return HolderNoise(DiscreteLaplace{wire.laplace().numerator(), wire.laplace().denominator()});
  }
  if (wire.has_gaussian()) {
    return HolderNoise(DiscreteGaussian{wire.gaussian().variance(), wire.gaussian().delta()});
  }
  return Invalid("the plan has no noise that this version knows");
}

absl::StatusOr<RowParameters> ReadRows(const v1::BatchPlan& wire) {
  absl::StatusOr<RowParameters> rows = Invalid("the plan has no encoding that this version knows");
  ForEachMechanism<RowParameters>([&]<typename P>(const P&) {
    if (const std::optional<P> parameters = P::FromWire(wire)) rows = RowParameters(*parameters);
  });
  return rows;
}

}  // namespace

std::string PlanToBytes(const BatchPlan& plan) {
  v1::BatchPlan wire;
  wire.set_name(plan.name);
  wire.set_batch_id(ToString(plan.batch_id));
  WriteDomain(plan.domain, *wire.mutable_domain());
  wire.set_clients(plan.clients);
  wire.set_max_items(plan.max_items);
  for (const Identity& holder : plan.holders) wire.add_holders(ToString(holder));
  wire.set_expires(plan.expires);
  wire.set_verify_key_hash(ToString(plan.verify_key_hash));
  if (const auto* laplace = std::get_if<DiscreteLaplace>(&plan.noise)) {
    wire.mutable_laplace()->set_numerator(laplace->numerator);
    wire.mutable_laplace()->set_denominator(laplace->denominator);
  } else {
    wire.mutable_gaussian()->set_variance(std::get<DiscreteGaussian>(plan.noise).variance);
    wire.mutable_gaussian()->set_delta(std::get<DiscreteGaussian>(plan.noise).delta);
  }
  std::visit([&wire](const auto& encoding) { ToWire(encoding, wire); }, plan.encoding);
  return wire.SerializeAsString();
}

absl::StatusOr<BatchPlan> BatchPlanFromBytes(std::string_view bytes) {
  v1::BatchPlan wire;
  if (!wire.ParseFromString(std::string(bytes))) return Invalid("the plan cannot be parsed");
  BatchPlan plan;
  plan.name = wire.name();
  HT_RETURN_IF_ERROR(ReadFixed(wire.batch_id(), "batch_id", plan.batch_id));
  plan.clients = wire.clients();
  plan.max_items = wire.max_items();
  for (const std::string& holder : wire.holders()) {
    HT_RETURN_IF_ERROR(ReadFixed(holder, "holder", plan.holders.emplace_back()));
  }
  plan.expires = wire.expires();
  HT_RETURN_IF_ERROR(ReadFixed(wire.verify_key_hash(), "verify_key_hash", plan.verify_key_hash));
  HT_ASSIGN_OR_RETURN(plan.noise, ReadNoise(wire));
  HT_ASSIGN_OR_RETURN(plan.encoding, ReadRows(wire));
  HT_ASSIGN_OR_RETURN(plan.domain, ReadDomain(wire.domain(), EncodingOf(plan).finds_strings));
  HT_RETURN_IF_ERROR(CheckPlan(plan));
  // Two parsers might differ over a field that is unknown, repeated or out of place.
  if (PlanToBytes(plan) != bytes) {
    return Invalid("the plan has a field that this version does not know, or one that is repeated ",
                   "or out of order");
  }
  return plan;
}

uint64_t ReportBytes(const BatchPlan& plan) {
  const auto field = [](size_t size) {
    return 1 + google::protobuf::io::CodedOutputStream::VarintSize64(size) + size;
  };
  const CellLayout layout = LayoutOf(plan);
  return field(sizeof(BatchId)) + 2 * field(32) + field(kElementBytes * layout.cells()) +
         field(kElementBytes * layout.proof_values());
}

}  // namespace hushtally
