#include "common/crypto/shamir.h"

#include <algorithm>
#include <cstring>

#include "common/crypto/gf16.h"

namespace hushtally {
namespace {

using gf16::Block;

Block ToBlock(SecretView bytes) {
  Block block;
  std::memcpy(block.data(), bytes.data(), sizeof block);
  return block;
}

// Wipes `block`.
Share TakeAsShare(Block& block) {
  Share share;
  std::memcpy(share.mutable_bytes().data(), block.data(), sizeof block);
  Wipe(block.data(), sizeof block);
  return share;
}

// The product of the differences between one index and all the others.
uint16_t Spread(std::span<const IndexedShare> shares, uint16_t index) {
  uint16_t product = 1;
  for (const IndexedShare& other : shares) {
    if (other.index != index) product = gf16::Multiply(product, index ^ other.index);
  }
  return product;
}

// Lagrange's formula at zero.
Share Interpolate(std::span<const IndexedShare> shares) {
  const uint16_t all = Spread(shares, 0);
  Block sum{};
  for (const auto& [index, share] : shares) {
    const uint16_t weight = gf16::Divide(all, gf16::Multiply(index, Spread(shares, index)));
    sum = gf16::MultiplyAdd(ToBlock(share->bytes()), weight, sum);
  }
  return TakeAsShare(sum);
}

// Berlekamp and Massey's shortest recurrence, constant term first.
std::vector<uint16_t> ShortestRecurrence(std::span<const Block> sequence, size_t lane) {
  std::vector<uint16_t> current(sequence.size() + 1);
  current[0] = 1;
  std::vector<uint16_t> earlier = current;
  uint16_t earlier_miss = 1;
  size_t length = 0;
  for (size_t n = 0, gap = 1; n < sequence.size(); ++n, ++gap) {
    uint16_t miss = 0;
    for (size_t i = 0; i <= length; ++i) miss ^= gf16::Multiply(current[i], sequence[n - i][lane]);
    if (miss == 0) continue;
    std::vector<uint16_t> before = current;
    const uint16_t scale = gf16::Divide(miss, earlier_miss);
    for (size_t i = gap; i < current.size(); ++i) {
      current[i] ^= gf16::Multiply(scale, earlier[i - gap]);
    }
    if (2 * length <= n) {
      length = n + 1 - length;
      earlier = std::move(before);
      earlier_miss = miss;
      gap = 0;
    }
  }
  current.resize(length + 1);
  return current;
}

// Shares are a Reed-Solomon code. Its syndromes depend on the errors alone and not on the secret,
// so only their making needs to take constant time.
std::vector<IndexedShare> WithoutWrongShares(std::span<const IndexedShare> shares,
                                             uint32_t threshold) {
  std::vector<Block> syndromes(shares.size() - threshold);
  for (const auto& [index, share] : shares) {
    uint16_t weight = gf16::Divide(1, Spread(shares, index));
    for (Block& syndrome : syndromes) {
      syndrome = gf16::MultiplyAdd(ToBlock(share->bytes()), weight, syndrome);
      weight = gf16::Multiply(weight, index);
    }
  }
  std::vector<IndexedShare> kept(shares.begin(), shares.end());
  for (size_t lane = 0; lane < Block().size(); ++lane) {
    const std::vector<uint16_t> locator = ShortestRecurrence(syndromes, lane);
    std::erase_if(kept, [&locator](const IndexedShare& share) {
      uint16_t value = 0;
      for (uint16_t term : locator) value = gf16::Multiply(value, share.index) ^ term;
      return value == 0;
    });
  }
  return kept;
}

bool IndicesAreSound(std::span<const IndexedShare> shares) {
  std::vector<uint16_t> indices = {0};
  for (const IndexedShare& share : shares) indices.push_back(share.index);
  std::ranges::sort(indices);
  return std::ranges::adjacent_find(indices) == indices.end();
}

}  // namespace

std::vector<Share> SplitSecret(SecretView secret, uint32_t threshold, uint32_t count,
                               Random& random) {
  std::vector<Block> terms(threshold);  // Highest power first.
  random.FillWords<Block>(terms);
  terms.back() = ToBlock(secret);
  std::vector<Share> shares;
  shares.reserve(count);
  for (uint32_t index = 1; index <= count; ++index) {
    Block value{};
    for (const Block& term : terms) {
      value = gf16::MultiplyAdd(value, static_cast<uint16_t>(index), term);
    }
    shares.push_back(TakeAsShare(value));
  }
  Wipe(terms.data(), terms.size() * sizeof(Block));
  return shares;
}

absl::Status RebuildSecret(std::span<const IndexedShare> shares, uint32_t threshold,
                           const std::function<bool(SecretView)>& is_right) {
  if (!IndicesAreSound(shares)) return Invalid("a share's index is zero or repeated");
  if (shares.size() < threshold) {
    return Aborted("only ", shares.size(), " of the ", threshold, " shares needed came");
  }
  const auto gives_secret = [&](std::span<const IndexedShare> some) {
    return some.size() >= threshold && is_right(Interpolate(some.first(threshold)).bytes());
  };
  if (gives_secret(shares)) return absl::OkStatus();
  if (shares.size() == threshold + 1) {
    std::vector<IndexedShare> order(shares.begin(), shares.end());
    for (uint32_t omitted = 0; omitted < threshold; ++omitted) {
      std::swap(order[omitted], order.back());
      if (gives_secret(order)) return absl::OkStatus();
    }
  } else if (gives_secret(WithoutWrongShares(shares, threshold))) {
    return absl::OkStatus();
  }
  return Aborted("too many of its ", shares.size(), " shares are wrong");
}

}  // namespace hushtally
