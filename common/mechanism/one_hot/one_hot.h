// A cell for each item and, with a dictionary, one for all others. See docs/small-domains.md.
#pragma once

#include "common/mechanism/context.h"

namespace hushtally {

inline constexpr Encoding kOneHot{
    .name = "one-hot", .gives_exact = true, .gives_private = true, .has_cell_per_item = true};

struct OneHotParameters {
  static constexpr std::array kEncodings = {kOneHot};
  static absl::StatusOr<OneHotParameters> Choose(const Task& task, const EncodingContext& context);
  static std::optional<OneHotParameters> FromWire(const v1::Plan& wire);

  // The ratio of successive probabilities of the honest clients' summed noise. Zero: no noise.
  Dyadic decay;
  uint32_t max_items = 1;  // The most cells that a client sets.

  bool operator==(const OneHotParameters&) const = default;
};

// What every mechanism has, as mechanisms.h describes.
inline Encoding EncodingOf(const OneHotParameters&) { return kOneHot; }
inline bool IsExact(const OneHotParameters& parameters) { return parameters.decay.numerator == 0; }
void ToWire(const OneHotParameters& parameters, v1::Plan& wire);
absl::Status CheckParameters(const OneHotParameters& parameters, const EncodingContext& context);
VectorShape ShapeOf(const OneHotParameters& parameters, const EncodingContext& context);
std::vector<uint64_t> Encode(const OneHotParameters& parameters, const EncodingContext& context,
                             std::string_view item, Random& random);
Guarantee CostOf(const OneHotParameters& parameters, const EncodingContext& context, double delta);
Accuracy AccuracyOf(const OneHotParameters& parameters, const EncodingContext& context,
                    uint32_t included, std::optional<uint32_t> distinct);
inline Description Describe(const OneHotParameters& parameters) {
  if (IsExact(parameters)) return {};
  return {{{"decay", parameters.decay.value()}}};
}

// For at most max_items canonical items. All that a dictionary lacks share one cell, set once.
std::vector<uint64_t> EncodeSeveral(const OneHotParameters& parameters,
                                    const EncodingContext& context,
                                    std::span<const std::string> items, Random& random);

// Whether its items can each have a cell.
absl::Status CheckOneHotDomain(const Domain& domain);

// The room that the modulus leaves for noise on either side of the counts. The whole cohort's noise
// passes it in some cell with a chance under 2^-40.
uint64_t NoiseRoom(const OneHotParameters& parameters, const Cohort& cohort);

// For experiments: a draw from the distribution of a cohort's sum, at the cost of a few clients.
// counts[i] clients hold item i. No real client's noise comes from here.
std::vector<uint64_t> DrawSum(const OneHotParameters& parameters, const EncodingContext& context,
                              std::span<const uint32_t> counts, Random& random);

}  // namespace hushtally
