#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <span>

#include "common/crypto/keystream.h"

namespace hushtally {

// A cryptographic generator. It is keyed at the edge of the program and passed into the core, which
// is deterministic given it. It is also a standard uniform random bit generator.
class Random {
 public:
  using result_type = uint64_t;

  static Random FromSystem();

  explicit Random(const StreamKey& key) : stream_(key) {}
  Random(Random&&) = default;
  Random& operator=(Random&&) = default;
  ~Random() { Wipe(words_.data(), sizeof words_); }

  void Fill(std::span<uint8_t> out) { stream_.Fill(out); }

  template <typename Word>
  void FillWords(std::span<Word> out) {
    Fill({reinterpret_cast<uint8_t*>(out.data()), out.size_bytes()});
  }

  template <typename SecretType>
  SecretType NewSecret() {
    SecretType secret;
    Fill(secret.mutable_bytes());
    return secret;
  }

  uint64_t operator()() {
    if (next_ == words_.size()) {
      FillWords<uint64_t>(words_);
      next_ = 0;
    }
    return words_[next_++];
  }

  // Uniform in [0, bound), without bias. `bound` is positive.
  uint64_t Below(uint64_t bound);

  static constexpr uint64_t min() { return 0; }
  static constexpr uint64_t max() { return std::numeric_limits<uint64_t>::max(); }

 private:
  Keystream stream_;
  std::array<uint64_t, 64> words_{};
  size_t next_ = words_.size();
};

// A generator that anybody who knows `seed` can replay. It serves tests, synthetic data and the
// choice of simulated dropouts; never a real client's keys or noise.
Random ReplayableRandom(uint64_t seed);

}  // namespace hushtally
