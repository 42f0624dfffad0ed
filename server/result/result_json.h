// The saved form of a result, which docs/results.md describes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "server/result/result.h"

namespace hushtally {

inline constexpr uint64_t kResultFormat = 1;

std::string ResultToJson(const Result& result);

// The sums in a saved result, at least one, from bytes from anywhere. Each has passed SumFromBytes
// and has the dictionary that its plan names.
absl::StatusOr<std::vector<Tally>> TalliesFromJson(std::string_view json);

// The fewest digits that read back as `number`, with no exponent: a whole count has no point.
std::string NumberText(double number);

}  // namespace hushtally
