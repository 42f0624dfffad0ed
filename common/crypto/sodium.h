#pragma once

#include <sodium.h>

#include <cstdlib>

namespace hushtally {

// libsodium picks its fast code paths and opens the system's generator once a process. A machine
// without a generator cannot safely do anything here.
inline void StartSodium() {
  static const bool started = sodium_init() >= 0;
  if (!started) std::abort();
}

}  // namespace hushtally
