#pragma once

#include <optional>

#include "common/domain/baskets.h"
#include "common/mechanism/task.h"
#include "server/result/result.h"

namespace hushtally {

// Weighs the items that each max_items would leave out of these clients' counts against the noise
// that it would need, in a round or with `holders` in a collection. `task` can be planned.
CapAdvice AdviseOnCap(const Task& task, std::optional<uint32_t> holders, const Baskets& clients);

}  // namespace hushtally
