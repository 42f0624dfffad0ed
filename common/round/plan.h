// Every parameter of one round. A plan joins an encoding to secure aggregation, and both sides
// check it with the same code.
#pragma once

#include <optional>
#include <string_view>
#include <variant>
#include <vector>

#include "common/base/status.h"
#include "common/crypto/random.h"
#include "common/mechanism/mechanisms.h"
#include "common/mechanism/modulus.h"
#include "common/round/graph_parameters.h"

namespace hushtally {

// What a round promises of the round that follows it.
struct Commitment {
  Guarantee privacy;
  uint64_t max_vector_bytes = 0;

  bool operator==(const Commitment&) const = default;
};

struct Plan {
  RoundId round_id{};
  Domain domain;
  Cohort cohort;
  GraphParameters graph;
  double delta = 0;
  Parameters encoding;
  // Set if this round only sizes another, which gives the histogram. sequence.h has the rules.
  std::optional<Commitment> next = std::nullopt;

  bool operator==(const Plan&) const = default;
};

EncodingContext ContextOf(const Plan& plan, const Dictionary* dictionary = nullptr);
Encoding EncodingOf(const Plan& plan);
// The different items that a client may count for.
uint32_t MaxItemsOf(const Plan& plan);
// Whether the sum has no noise.
bool IsExact(const Plan& plan);
// Whether a client needs the dictionary itself to encode its item.
bool NeedsDictionary(const Plan& plan);

// Whether a plan from anywhere is well formed, within the limits and on a safe graph. Its time and
// memory are bounded. The functions below take only plans that have passed.
absl::Status CheckPlan(const Plan& plan);

// What the accountant gives for this round alone; nothing for an exact plan.
std::optional<Guarantee> PrivacyOf(const Plan& plan);

VectorShape ShapeOf(const Plan& plan);
// For a sum of `included` clients, who hold at most `distinct` different items.
Accuracy ForecastAccuracy(const Plan& plan, uint32_t included, std::optional<uint32_t> distinct);
Description Describe(const Plan& plan);
// The least that any secure scheme uploads for the task of an exact plan.
uint64_t LowerBoundBytes(const Plan& plan);

// One client's cells, with its share of the noise. `item` is canonical, and `dictionary` is given
// where the plan needs it.
std::vector<uint64_t> Encode(const Plan& plan, const Dictionary* dictionary, std::string_view item,
                             Random& random);
// The same for a client with up to MaxItemsOf(plan) different items, or none.
std::vector<uint64_t> EncodeSeveral(const Plan& plan, const Dictionary* dictionary,
                                    std::span<const std::string> items, Random& random);

}  // namespace hushtally
