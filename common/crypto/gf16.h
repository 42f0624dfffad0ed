// The field GF(2^16): polynomials over GF(2) modulo x^16 + x^12 + x^3 + x + 1. Addition is XOR.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace hushtally::gf16 {

// These two look their operands up in tables, so they are for public values only.
uint16_t Multiply(uint16_t a, uint16_t b);
uint16_t Divide(uint16_t a, uint16_t b);  // `b` is not zero.

constexpr uint16_t TimesX(uint16_t a) {
  return static_cast<uint16_t>((a << 1) ^ (-(a >> 15) & 0x100b));
}

// Sixteen secret elements: 32 bytes, read as little-endian words.
using Block = std::array<uint16_t, 16>;

// sum + block * factor. No branch or address depends on the blocks; `factor` is public.
inline Block MultiplyAdd(Block block, uint16_t factor, Block sum) {
  for (; factor != 0; factor >>= 1) {
    const auto take = static_cast<uint16_t>(-(factor & 1));
    for (size_t i = 0; i < block.size(); ++i) {
      sum[i] = static_cast<uint16_t>(sum[i] ^ (block[i] & take));
      block[i] = TimesX(block[i]);
    }
  }
  return sum;
}

}  // namespace hushtally::gf16
