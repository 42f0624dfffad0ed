#pragma once

#include <iostream>
#include <string_view>

#include "common/base/status.h"

namespace hushtally {

// Fails if standard output is closed or full, so that lost output is never taken for success.
inline absl::Status Print(std::string_view text) {
  if (std::cout << text << std::flush) return absl::OkStatus();
  return absl::FailedPreconditionError("cannot write to standard output");
}

}  // namespace hushtally
