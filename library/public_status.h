#pragma once

#include "common/base/exit_status.h"
#include "hushtally/status.h"

namespace hushtally {

inline Status PublicStatus(const absl::Status& status) {
  return {static_cast<Status::Code>(ExitStatus(status)), std::string(status.message())};
}

}  // namespace hushtally
