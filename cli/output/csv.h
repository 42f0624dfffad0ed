#pragma once

#include <string>

#include "server/result/result.h"

namespace hushtally {

// The columns item, count and stderr. An item that a spreadsheet would run as a formula gets an
// apostrophe before it.
std::string ResultToCsv(const Result& result);

}  // namespace hushtally
