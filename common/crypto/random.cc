#include "common/crypto/random.h"

#include <cstring>

#include "common/base/bytes.h"
#include "common/crypto/sodium.h"

namespace hushtally {

Random Random::FromSystem() {
  StartSodium();
  StreamKey key;
  randombytes_buf(key.mutable_bytes().data(), StreamKey::kSize);
  return Random(key);
}

uint64_t Random::Below(uint64_t bound) {
  // Lemire's method: the high half of word * bound, once the 2^64 mod bound surplus is rejected.
  const uint64_t surplus = (0 - bound) % bound;
  for (;;) {
    const Uint128 product = Uint128{(*this)()} * bound;
    if (static_cast<uint64_t>(product) >= surplus) return static_cast<uint64_t>(product >> 64);
  }
}

Random ReplayableRandom(uint64_t seed) {
  StreamKey key;
  std::memcpy(key.mutable_bytes().data(), &seed, sizeof seed);
  return Random(key);
}

}  // namespace hushtally
