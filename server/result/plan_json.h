#pragma once

#include <nlohmann/json_fwd.hpp>

#include "common/plan/plan.h"

namespace hushtally {

// The `plan` object of a result. With `first_round`, epsilon and vector_bytes cover both rounds.
// They do so too for a first round alone, whose second is counted at its caps.
nlohmann::ordered_json PlanJson(const Plan& plan, const Plan* first_round = nullptr);

}  // namespace hushtally
