// Shamir's secret sharing of 32 bytes, as sixteen elements of GF(2^16).
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "common/base/status.h"
#include "common/crypto/random.h"
#include "common/crypto/secret.h"

namespace hushtally {

using SecretView = std::span<const uint8_t, 32>;
using Share = Secret<struct ShareTag>;

// The shares with the indices 1 to `count`, of which any `threshold` give the secret.
std::vector<Share> SplitSecret(SecretView secret, uint32_t threshold, uint32_t count,
                               Random& random);

struct IndexedShare {
  uint16_t index;
  const Share* share;
};

// Finds the secret that `is_right` accepts, which is the last that it is shown. Of the shares
// beyond the threshold, two make up for each wrong one; a lone spare makes up for one.
absl::Status RebuildSecret(std::span<const IndexedShare> shares, uint32_t threshold,
                           const std::function<bool(SecretView)>& is_right);

}  // namespace hushtally
