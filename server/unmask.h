#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/plan/plan.h"
#include "common/secagg/masked_vector.h"
#include "server/member.h"

namespace hushtally {

// In both functions `ring` has the members in order of position.

// Aborted if some mask in the sum could not be removed even if all who uploaded went on to answer.
absl::Status CheckRecoverable(const Plan& plan, std::span<Member* const> ring);

// The encoding's cells of `sum`, without the self masks of those who uploaded and the pairwise
// masks that lost their opposite. Aborted if a secret cannot be rebuilt or the check cells are not
// zero.
absl::StatusOr<std::vector<uint64_t>> RemoveMasks(const Plan& plan, const KeySchedule& schedule,
                                                  std::span<Member* const> ring, MaskedVector sum,
                                                  unsigned threads);

}  // namespace hushtally
