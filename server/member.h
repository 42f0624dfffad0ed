#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "common/crypto/hash.h"
#include "common/crypto/shamir.h"
#include "common/plan/messages.h"

namespace hushtally {

// What the server keeps of one client in one round. Nothing here grows with the vector.
struct Member {
  bool Did(v1::Step step) const { return answered >= step; }

  PublicKeys keys;
  std::optional<Digest> identity;
  uint32_t position = 0;

  v1::Step answered = v1::STEP_JOIN;  // The last step that it answered.
  bool awaited = false;
  bool left = false;
  // Of its answers after joining, to tell a repeat from a change of mind.
  std::array<Digest, 3> fingerprints{};

  Digest seed_commitment{};
  std::string sealed_shares;                   // Those that it dealt, end to end in slot order.
  std::vector<std::optional<Share>> revealed;  // Of its neighbours' secrets, in slot order.
};

}  // namespace hushtally
