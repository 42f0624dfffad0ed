#include "common/crypto/seal.h"

#include "common/crypto/sodium.h"

namespace hushtally {
namespace {

constexpr std::array<uint8_t, crypto_aead_chacha20poly1305_ietf_NPUBBYTES> kZeroNonce{};

}  // namespace

// NOLINTBEGIN(performance-unnecessary-value-param): taking the key is what destroys it.
std::string Seal(SealKey key, ByteView message) {
  StartSodium();
  std::string sealed(message.size() + kSealOverhead, '\0');
  crypto_aead_chacha20poly1305_ietf_encrypt(reinterpret_cast<uint8_t*>(sealed.data()), nullptr,
                                            message.data(), message.size(), nullptr, 0, nullptr,
                                            kZeroNonce.data(), key.bytes().data());
  return sealed;
}

bool Unseal(SealKey key, std::string_view sealed, std::span<uint8_t> message) {
  StartSodium();
  return sealed.size() == message.size() + kSealOverhead &&
         crypto_aead_chacha20poly1305_ietf_decrypt(message.data(), nullptr, nullptr,
                                                   AsBytes(sealed).data(), sealed.size(), nullptr,
                                                   0, kZeroNonce.data(), key.bytes().data()) == 0;
}
// NOLINTEND(performance-unnecessary-value-param)

}  // namespace hushtally
