#include "common/crypto/hash.h"

#include "common/crypto/secret.h"
#include "common/crypto/sodium.h"

namespace hushtally {

void KeyedHash(ByteView key, std::string_view purpose, std::initializer_list<ByteView> parts,
               std::span<uint8_t, 32> out) {
  StartSodium();
  crypto_generichash_state state;
  crypto_generichash_init(&state, key.data(), key.size(), out.size());
  const auto absorb = [&state](ByteView part) {
    crypto_generichash_update(&state, part.data(), part.size());
  };
  absorb(AsBytes("hushtally/1/"));
  absorb(AsBytes(purpose));
  absorb(std::array<uint8_t, 1>{0});
  for (ByteView part : parts) absorb(part);
  crypto_generichash_final(&state, out.data(), out.size());
  Wipe(&state, sizeof state);
}

Digest Hash(std::string_view purpose, std::initializer_list<ByteView> parts) {
  Digest digest;
  KeyedHash({}, purpose, parts, digest);
  return digest;
}

}  // namespace hushtally
