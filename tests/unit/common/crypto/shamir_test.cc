#include "common/crypto/shamir.h"

#include <bit>
#include <cstring>
#include <set>

#include "common/base/limits.h"
#include "common/crypto/gf16.h"
#include "tests/support/assertions.h"
#include "tests/support/hex.h"
#include "tests/support/statistics.h"

namespace hushtally {
namespace {

// Long multiplication and then long division, bit by bit.
uint16_t SchoolProduct(uint32_t a, uint32_t b) {
  uint32_t product = 0;
  for (int bit = 0; bit < 16; ++bit) product ^= (b >> bit & 1) * (a << bit);
  for (int bit = 30; bit >= 16; --bit) product ^= (product >> bit & 1) * (0x1100bU << (bit - 16));
  return static_cast<uint16_t>(product);
}

gf16::Block Elements(SecretView bytes) {
  gf16::Block block;
  std::memcpy(block.data(), bytes.data(), sizeof block);
  return block;
}

TEST(Gf16, EveryElementMultipliesAndDividesAsBySchoolArithmetic) {
  Random random = ReplayableRandom(1);
  for (uint32_t element = 0; element <= 0xffff; ++element) {
    const auto a = static_cast<uint16_t>(element);
    const auto b = static_cast<uint16_t>(random());
    ASSERT_EQ(gf16::Multiply(a, b), SchoolProduct(a, b));
    ASSERT_EQ(gf16::TimesX(a), SchoolProduct(a, 2));
    if (a == 0) continue;
    ASSERT_EQ(SchoolProduct(gf16::Divide(1, a), a), 1);
    ASSERT_EQ(SchoolProduct(gf16::Divide(b, a), a), b);
  }
}

TEST(Gf16, BlocksMultiplyAsTheirElementsDo) {
  Random random = ReplayableRandom(2);
  for (uint32_t factor = 0; factor <= 0xffff; factor += factor < 300 ? 1 : 15) {
    std::array<gf16::Block, 2> blocks{};
    random.FillWords<gf16::Block>(blocks);
    const gf16::Block sum = gf16::MultiplyAdd(blocks[0], static_cast<uint16_t>(factor), blocks[1]);
    for (size_t i = 0; i < sum.size(); ++i) {
      ASSERT_EQ(sum[i], SchoolProduct(blocks[0][i], factor) ^ blocks[1][i]);
    }
  }
}

struct Dealing {
  Dealing(uint32_t threshold, uint32_t count, Random& random)
      : threshold(threshold),
        secret(random.NewSecret<Share>()),
        shares(SplitSecret(secret.bytes(), threshold, count, random)) {
    for (uint32_t i = 0; i < count; ++i) all.push_back({static_cast<uint16_t>(i + 1), &shares[i]});
  }

  absl::Status Rebuild(std::span<const IndexedShare> some, uint32_t claimed_threshold = 0) const {
    bool last_was_right = false;
    absl::Status status = RebuildSecret(
        some, claimed_threshold > 0 ? claimed_threshold : threshold, [&](SecretView shown) {
          return last_was_right = std::ranges::equal(shown, secret.bytes());
        });
    EXPECT_EQ(status.ok(), last_was_right);
    return status;
  }

  uint32_t threshold;
  Share secret;
  std::vector<Share> shares;
  std::vector<IndexedShare> all;
};

TEST(Shamir, SharesLieOnTheParabolaThatASearchFinds) {
  Random random = ReplayableRandom(3);
  const Dealing dealing(3, 300, random);
  std::set<uint32_t> coefficients;
  for (size_t lane = 0; lane < 16; ++lane) {
    const auto rise = [&](uint32_t x) {
      return Elements(dealing.shares[x - 1].bytes())[lane] ^ Elements(dealing.secret.bytes())[lane];
    };
    const auto misses = [&](uint32_t square, uint32_t x) {
      return SchoolProduct(SchoolProduct(square, x) ^ square ^ rise(1), x) != rise(x);
    };
    uint32_t square = 0;
    while (square < 0xffff && misses(square, 2)) ++square;
    for (uint32_t x = 1; x <= 300; ++x) ASSERT_FALSE(misses(square, x)) << x;
    coefficients.insert({square, square ^ rise(1)});
  }
  EXPECT_EQ(coefficients.size(), 32) << "each element needs a polynomial of its own";
}

TEST(Shamir, EverySubsetAtTheThresholdGivesTheSecretAndNoSmallerOneDoes) {
  Random random = ReplayableRandom(4);
  for (uint32_t threshold = 1; threshold <= 8; ++threshold) {
    const Dealing dealing(threshold, 8, random);
    for (uint32_t subset = 0; subset < 256; ++subset) {
      std::vector<IndexedShare> some;
      for (uint32_t i = 0; i < 8; ++i) {
        if ((subset >> i & 1) != 0) some.push_back(dealing.all[i]);
      }
      std::shuffle(some.begin(), some.end(), random);
      if (some.size() >= threshold) {
        ASSERT_TRUE(dealing.Rebuild(some).ok());
      } else {
        ASSERT_THAT(dealing.Rebuild(some), FailsWith("shares needed came"));
        ASSERT_FALSE(dealing.Rebuild(some, static_cast<uint32_t>(some.size())).ok());
      }
    }
  }
}

TEST(Shamir, SharesBelowTheThresholdAreJointlyUniform) {
  Random random = ReplayableRandom(5);
  std::map<int64_t, double> seen;
  std::map<int64_t, double> law;
  for (int i = 0; i < 1'000; ++i) {
    const std::vector<Share> shares = SplitSecret(Share().bytes(), 3, 5, random);
    for (size_t byte = 0; byte < 32; ++byte) {
      ++seen[shares[0].bytes()[byte] % 16 * 16 + shares[3].bytes()[byte] % 16];
    }
    law[i % 256] = 1.0 / 256;
  }
  EXPECT_LT(MisfitScore(seen, law), 4);
}

TEST(Shamir, SpareSharesMakeUpForEveryPatternOfWrongOnes) {
  Random random = ReplayableRandom(6);
  constexpr uint32_t kThreshold = 3;
  for (uint32_t count = kThreshold; count <= 9; ++count) {
    const uint32_t spare = count - kThreshold;
    for (uint32_t wrong = 0; wrong < 1U << count; ++wrong) {
      Dealing dealing(kThreshold, count, random);
      for (uint32_t i = 0; i < count; ++i) {
        if ((wrong >> i & 1) == 0) continue;
        if (random.Below(2) == 0) {
          dealing.shares[i] = random.NewSecret<Share>();
        } else {
          dealing.shares[i].mutable_bytes()[3 * i] ^= 1;
        }
      }
      const absl::Status status = dealing.Rebuild(dealing.all);
      const auto wrong_count = static_cast<uint32_t>(std::popcount(wrong));
      if (wrong_count <= (spare == 1 ? 1 : spare / 2)) {
        ASSERT_TRUE(status.ok()) << count << " shares, wrong: " << wrong;
      } else if (wrong_count > spare) {
        ASSERT_THAT(status, FailsWith("are wrong"));
      }
    }
  }
}

TEST(Shamir, WorksAtTheMostNeighbours) {
  Random random = ReplayableRandom(7);
  Dealing dealing(40, kMaxNeighbours, random);
  for (uint32_t i = 1; i <= 130; ++i) {
    dealing.shares[kMaxNeighbours - 301 + 2 * i] = random.NewSecret<Share>();
  }
  EXPECT_TRUE(dealing.Rebuild(std::span(dealing.all).last(300)).ok());
}

TEST(Shamir, RefusesAnIndexOfZeroOrTwiceTheSame) {
  Random random = ReplayableRandom(8);
  Dealing dealing(2, 4, random);
  for (const uint16_t index : {0, 1}) {
    dealing.all[3].index = index;
    EXPECT_THAT(dealing.Rebuild(dealing.all), FailsWith("zero or repeated"));
  }
}

}  // namespace
}  // namespace hushtally
