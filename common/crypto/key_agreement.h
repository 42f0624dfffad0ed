// X25519.
#pragma once

#include <array>
#include <optional>

#include "common/crypto/secret.h"

namespace hushtally {

using PublicKey = std::array<uint8_t, 32>;
using PrivateKey = Secret<struct PrivateKeyTag>;
using SharedSecret = Secret<struct SharedSecretTag>;

PublicKey PublicKeyOf(const PrivateKey& key);

// False for a point of low order, which makes every agreement known to all, and for any but the
// least spelling of a point, so that equal keys have equal bytes.
bool IsSoundKey(const PublicKey& key);

// Nothing if `theirs` has low order.
std::optional<SharedSecret> Agree(const PrivateKey& ours, const PublicKey& theirs);

}  // namespace hushtally
