#pragma once

#include <memory>
#include <span>

#include "common/crypto/secret.h"

struct evp_cipher_ctx_st;

namespace hushtally {

using StreamKey = Secret<struct StreamKeyTag>;

// AES-256-CTR from an all-zero counter block.
class Keystream {
 public:
  explicit Keystream(const StreamKey& key);

  // Overwrites `out` with the next bytes of the stream.
  void Fill(std::span<uint8_t> out);

 private:
  std::unique_ptr<evp_cipher_ctx_st, void (*)(evp_cipher_ctx_st*)> context_;
};

}  // namespace hushtally
