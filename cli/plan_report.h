#pragma once

#include <string>

#include "cli/task_flags.h"

namespace hushtally {

// The plan that MakePlan gave for a task, in plain words for a terminal.
std::string ExplainPlan(const LoadedTask& loaded, const Plan& plan);

}  // namespace hushtally
