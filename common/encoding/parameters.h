// The raw parameters of each encoding, as a plan carries them.
#pragma once

#include <array>
#include <cstdint>

namespace hushtally {

// Names a round and keys its public hash functions.
using RoundId = std::array<uint8_t, 16>;

// A probability as a multiple of 2^-32, so that sampling is an exact comparison of integers.
struct Dyadic {
  uint32_t numerator = 0;

  double value() const { return numerator * 0x1p-32; }
  bool operator==(const Dyadic&) const = default;
};

struct SketchParameters {
  // With signs this is count-sketch, the paper's scheme; without, mean-sketch.
  bool signs = false;
  uint32_t rows = 0;
  uint32_t width = 0;
  uint32_t trials = 0;
  Dyadic theta;

  // The most cells whose input changes when one client's item is replaced, whatever the seed. Two
  // rows of a Hadamard matrix differ in half their places; a row and its negation in all.
  uint64_t flips() const { return uint64_t{rows} * width / (signs ? 1 : 2); }
  bool operator==(const SketchParameters&) const = default;
};

struct OneHotParameters {
  // The ratio of successive probabilities of the honest clients' summed noise. Zero: no noise.
  Dyadic decay;

  bool operator==(const OneHotParameters&) const = default;
};

struct PowerSumParameters {
  uint64_t prime = 0;
  // The most distinct items that the sums can tell apart.
  uint32_t capacity = 0;

  bool operator==(const PowerSumParameters&) const = default;
};

// What the first of two rounds promises of the second.
struct Commitment {
  double epsilon = 0;
  double delta = 0;
  uint64_t max_vector_bytes = 0;

  bool operator==(const Commitment&) const = default;
};

struct DistinctSketchParameters {
  uint32_t levels = 0;
  uint32_t buckets = 0;
  // The chance that one client flips one bucket.
  Dyadic flip;
  Commitment next;

  bool operator==(const DistinctSketchParameters&) const = default;
};

}  // namespace hushtally
