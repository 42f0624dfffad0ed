// The stored form of a round's sum.
#pragma once

#include <string>
#include <string_view>

#include "server/decode/histogram.h"

namespace hushtally {

std::string SumToBytes(const RoundSum& sum);

// The inverse, for bytes from anywhere: the plan has passed CheckPlan, and the cells fit it.
absl::StatusOr<RoundSum> SumFromBytes(std::string_view bytes);

}  // namespace hushtally
