#include "common/mechanism/one_hot/one_hot.h"

#include <numeric>
#include <random>

#include "common/base/limits.h"
#include "common/mechanism/one_hot/polya.h"
#include "hushtally/v1/plan.pb.h"

namespace hushtally {
namespace {

// 1 - decay, in units of 2^-32.
uint64_t StopChance(const OneHotParameters& parameters) {
  return (uint64_t{1} << 32) - parameters.decay.numerator;
}

}  // namespace

absl::Status CheckOneHotDomain(const Domain& domain) {
  if (domain.kind == Domain::Kind::kStrings) {
    return Invalid("one-hot needs `dictionary`, `domain_size` or `bins`");
  }
  if (IndexCount(domain) <= kMaxCells) return absl::OkStatus();
  return Invalid("one-hot takes a cell an item, and the limit is ", kMaxCells, " cells");
}

absl::Status CheckParameters(const OneHotParameters& parameters, const EncodingContext& context) {
  HT_RETURN_IF_ERROR(CheckOneHotDomain(context.domain));
  HT_RETURN_IF_ERROR(CheckMaxItems(parameters.max_items));
  const uint64_t cells = IndexCount(context.domain);
  if (parameters.decay.numerator == 0) return absl::OkStatus();
  if (context.cohort.honest_clients() == 0) {
    return Invalid("no honest client is left to add noise: lower `max_dropout` or `max_collusion`");
  }
  if ((cells << 33) / StopChance(parameters) > kMaxNoiseSteps) {
    return Invalid("epsilon is too small for one-hot over ", cells, " cells",
                   parameters.max_items > 1 ? " with so many `max_items`" : "",
                   ": the noise would take too long to draw");
  }
  return absl::OkStatus();
}

uint64_t NoiseRoom(const OneHotParameters& parameters, const Cohort& cohort) {
  if (parameters.decay.numerator == 0) return 0;
  // Chernoff's bound at decay^(-1/2): a sum of R geometric draws reaches T with a chance of at most
  // 2^R * exp(-T * (1 - decay) / 2), which T = 1.5 * (64 + R) / (1 - decay) puts under 2^-64.
  const uint64_t draws = (cohort.clients + cohort.honest_clients() - 1) / cohort.honest_clients();
  return ((3 * (64 + draws)) << 31) / StopChance(parameters);
}

VectorShape ShapeOf(const OneHotParameters& parameters, const EncodingContext& context) {
  return {Modulus::Above(context.cohort.clients + 2 * NoiseRoom(parameters, context.cohort)),
          IndexCount(context.domain)};
}

std::vector<uint64_t> Encode(const OneHotParameters& parameters, const EncodingContext& context,
                             std::string_view item, Random& random) {
  return EncodeSeveral(parameters, context, std::vector(item == kNoItem ? 0 : 1, std::string(item)),
                       random);
}

std::vector<uint64_t> EncodeSeveral(const OneHotParameters& parameters,
                                    const EncodingContext& context,
                                    std::span<const std::string> items, Random& random) {
  const VectorShape shape = ShapeOf(parameters, context);
  std::vector<uint64_t> cells(shape.cells);
  for (const std::string& item :
       items.first(std::min<size_t>(items.size(), parameters.max_items))) {
    cells[ItemIndex(context.domain, context.dictionary, item)] = 1;
  }
  for (uint64_t& cell : cells) {
    const int64_t noise =
        parameters.decay.numerator == 0
            ? 0
            : DrawLaplaceShare(parameters.decay, context.cohort.honest_clients(), random);
    cell = (cell + static_cast<uint64_t>(noise)) & (shape.modulus.value() - 1);
  }
  return cells;
}

std::optional<OneHotParameters> OneHotParameters::FromWire(const v1::Plan& wire) {
  if (wire.has_one_hot_of_several()) {
    const v1::OneHotOfSeveral& several = wire.one_hot_of_several();
    // A plan has one spelling, and CheckParameters refuses 0.
    return OneHotParameters{{several.decay()}, several.max_items() > 1 ? several.max_items() : 0};
  }
  if (!wire.has_one_hot()) return std::nullopt;
  return OneHotParameters{{wire.one_hot().decay()}};
}

void ToWire(const OneHotParameters& parameters, v1::Plan& wire) {
  if (parameters.max_items == 1) {
    return wire.mutable_one_hot()->set_decay(parameters.decay.numerator);
  }
  wire.mutable_one_hot_of_several()->set_decay(parameters.decay.numerator);
  wire.mutable_one_hot_of_several()->set_max_items(parameters.max_items);
}

std::vector<uint64_t> DrawSum(const OneHotParameters& parameters, const EncodingContext& context,
                              std::span<const uint32_t> counts, Random& random) {
  // The clients' Pólya draws add up to one more, which is Poisson with a gamma-distributed mean.
  const double included = std::reduce(counts.begin(), counts.end());
  const double decay = parameters.decay.value();
  std::gamma_distribution mean(included / context.cohort.honest_clients(), decay / (1 - decay));
  const auto polya = [&] { return std::poisson_distribution<uint64_t>(mean(random))(random); };
  const uint64_t mask = ShapeOf(parameters, context).modulus.value() - 1;
  std::vector<uint64_t> cells(counts.begin(), counts.end());
  for (uint64_t& cell : cells) {
    cell += polya();
    cell = (cell - polya()) & mask;
  }
  return cells;
}

}  // namespace hushtally
