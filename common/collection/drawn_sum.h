#pragma once

#include "common/collection/batch_plan.h"
#include "common/domain/baskets.h"

namespace hushtally {

// For experiments: a draw of a batch's counted cells with every holder's noise, at the cost of one
// report for each different item. counts[i] clients hold item i.
std::vector<Element> DrawSum(const BatchPlan& plan, const Dictionary* dictionary,
                             std::span<const uint32_t> counts, Random& random);
// The same for clients that count for the canonical items in `picks`.
std::vector<Element> DrawSum(const BatchPlan& plan, const Dictionary* dictionary,
                             const Baskets& picks, Random& random);

}  // namespace hushtally
