// ChaCha20-Poly1305 (RFC 8439) with a nonce of zeros. Each key therefore seals one message, and is
// destroyed in doing so.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "common/base/bytes.h"
#include "common/crypto/secret.h"

namespace hushtally {

using SealKey = Secret<struct SealKeyTag>;

inline constexpr size_t kSealOverhead = 16;

std::string Seal(SealKey key, ByteView message);

// False unless `sealed` holds an authentic message of exactly the size of `message`.
[[nodiscard]] bool Unseal(SealKey key, std::string_view sealed, std::span<uint8_t> message);

}  // namespace hushtally
