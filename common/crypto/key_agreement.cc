#include "common/crypto/key_agreement.h"

#include <algorithm>
#include <bit>

#include "common/crypto/sodium.h"

namespace hushtally {
namespace {

// A coordinate as four words, most significant first, so that arrays compare as numbers do.
using Coordinate = std::array<uint64_t, 4>;

// 2^255 - 20 is -1 in the field, and has order 4.
constexpr Coordinate kMinusOne = {0x7fffffffffffffff, ~uint64_t{0}, ~uint64_t{0},
                                  0xffffffffffffffec};
// With -1, these are all the points of the curve and its twist whose order divides 8.
constexpr std::array<Coordinate, 4> kLowOrder = {{
    {0, 0, 0, 0},
    {0, 0, 0, 1},
    {0x00b8495f16056286, 0xfdb1329ceb8d09da, 0x6ac49ff1fae35616, 0xaeb8413b7c7aebe0},
    {0x57119fd0dd4e22d8, 0x868e1c58c45c4404, 0x5bef839c55b1d0b1, 0x248c50a3bc959c5f},
}};

}  // namespace

PublicKey PublicKeyOf(const PrivateKey& key) {
  StartSodium();
  PublicKey result;
  crypto_scalarmult_base(result.data(), key.bytes().data());
  return result;
}

bool IsSoundKey(const PublicKey& key) {
  auto coordinate = std::bit_cast<Coordinate>(key);
  std::ranges::reverse(coordinate);
  return coordinate < kMinusOne && std::ranges::count(kLowOrder, coordinate) == 0;
}

std::optional<SharedSecret> Agree(const PrivateKey& ours, const PublicKey& theirs) {
  StartSodium();
  SharedSecret shared;
  if (crypto_scalarmult(shared.mutable_bytes().data(), ours.bytes().data(), theirs.data()) != 0) {
    return std::nullopt;
  }
  return shared;
}

}  // namespace hushtally
