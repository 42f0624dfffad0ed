#include "common/crypto/gf16.h"

namespace hushtally::gf16 {
namespace {

constexpr uint32_t kOrder = 0xffff;

// x generates the multiplicative group.
struct Logarithms {
  Logarithms() {
    uint16_t value = 1;
    for (uint32_t exponent = 0; exponent < kOrder; ++exponent, value = TimesX(value)) {
      power[exponent] = value;
      log[value] = static_cast<uint16_t>(exponent);
    }
  }

  std::array<uint16_t, kOrder> power{};
  std::array<uint16_t, kOrder + 1> log{};
};

const Logarithms& Tables() {
  static const Logarithms tables;
  return tables;
}

}  // namespace

uint16_t Multiply(uint16_t a, uint16_t b) {
  const Logarithms& tables = Tables();
  return a == 0 || b == 0 ? 0 : tables.power[(uint32_t{tables.log[a]} + tables.log[b]) % kOrder];
}

uint16_t Divide(uint16_t a, uint16_t b) {
  const Logarithms& tables = Tables();
  return a == 0 ? 0 : tables.power[(kOrder + tables.log[a] - tables.log[b]) % kOrder];
}

}  // namespace hushtally::gf16
