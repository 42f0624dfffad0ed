// Exact counts in about n log d bits. An item becomes a point x modulo a prime, and its client
// sends x, x^2, x^3 and so on. docs/exact.md derives the method and gives the cells.
#pragma once

#include <cmath>

#include "common/mechanism/context.h"

namespace hushtally {

inline constexpr Encoding kPowerSums{.name = "power-sums", .gives_exact = true};

struct PowerSumParameters {
  static constexpr std::array kEncodings = {kPowerSums};
  static absl::StatusOr<PowerSumParameters> Choose(const Task& task,
                                                   const EncodingContext& context);
  static std::optional<PowerSumParameters> FromWire(const v1::Plan& wire);

  uint64_t prime = 0;
  // The most distinct items that the sums can tell apart.
  uint32_t capacity = 0;

  bool operator==(const PowerSumParameters&) const = default;
};

// What every mechanism has, as mechanisms.h describes.
inline Encoding EncodingOf(const PowerSumParameters&) { return kPowerSums; }
inline bool IsExact(const PowerSumParameters&) { return true; }
void ToWire(const PowerSumParameters& parameters, v1::Plan& wire);
absl::Status CheckParameters(const PowerSumParameters& parameters, const EncodingContext& context);
VectorShape ShapeOf(const PowerSumParameters& parameters, const EncodingContext& context);
std::vector<uint64_t> Encode(const PowerSumParameters& parameters, const EncodingContext& context,
                             std::string_view item, Random& random);
inline Guarantee CostOf(const PowerSumParameters&, const EncodingContext&, double) {
  return {HUGE_VAL, 1};
}
inline Accuracy AccuracyOf(const PowerSumParameters&, const EncodingContext&, uint32_t,
                           std::optional<uint32_t>) {
  return {};
}
Description Describe(const PowerSumParameters& parameters);

// The parameters with the fewest bytes, for a domain that has passed CheckDomain. `distinct` is
// positive where it is given.
PowerSumParameters ChoosePowerSums(const Domain& domain, uint32_t clients,
                                   std::optional<uint32_t> distinct);

// The three runs of cells in a vector, in order.
struct PowerSumLayout {
  uint64_t powers = 0;
  uint64_t limbs = 0;  // Pieces of a string, each with `capacity` cells.
  uint64_t tags = 0;
};

PowerSumLayout LayoutOf(const PowerSumParameters& parameters, const EncodingContext& context);

// The point of a string: a hash of it, from 1 to 2^60.
uint64_t StringPoint(const RoundId& round_id, std::string_view item);

// The bytes that `limbs` spell, if they are well formed.
std::optional<std::string> JoinLimbs(std::span<const uint64_t> limbs);

// Fills `tags` with hashes of a point. Their sums tell the true histogram from any other.
void TagPoint(const RoundId& round_id, uint64_t prime, uint64_t point, std::span<uint64_t> tags);

// Whether a client with no item sends no tags, so that the tags count those whose item a dictionary
// lacks. Where the sums can be overfull, the tags have no strength to spare for that, and the two
// are counted together.
bool TellsNoItemFromUnlisted(const PowerSumParameters& parameters, const EncodingContext& context);

}  // namespace hushtally
