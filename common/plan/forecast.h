// What a round will cost and show, worked out from its plan alone.
#pragma once

#include <string>
#include <vector>

#include "common/plan/plan.h"

namespace hushtally {

// What an operator should know before running a valid plan, such as that no count could show.
std::vector<std::string> PlanWarnings(const Plan& plan);

}  // namespace hushtally
