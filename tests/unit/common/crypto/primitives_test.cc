// Values without a citation come from Python's hashlib and cryptography.
#include <sodium.h>

#include <set>

#include "common/crypto/hash.h"
#include "common/crypto/random.h"
#include "common/crypto/seal.h"
#include "tests/support/assertions.h"
#include "tests/support/hex.h"
#include "tests/support/statistics.h"

namespace hushtally {
namespace {

using ::testing::Each;

static_assert(!std::is_copy_constructible_v<PrivateKey> && !std::is_copy_assignable_v<PrivateKey>);
static_assert(!std::is_constructible_v<SealKey, StreamKey> &&
              !std::is_copy_constructible_v<Random>);

TEST(Secret, LeavesZerosBehind) {
  auto first = SecretFromHex<SealKey>(kCountingKey);
  const ByteView first_bytes = first.bytes();
  SealKey second = std::move(first);
  const ByteView second_bytes = second.bytes();
  EXPECT_THAT(first_bytes, Each(0));

  alignas(SealKey) std::array<uint8_t, sizeof(SealKey)> storage{};
  auto* third = new (storage.data()) SealKey;
  *third = std::move(second);
  EXPECT_THAT(second_bytes, Each(0));
  EXPECT_EQ(Hex(storage), kCountingKey);
  third->~SealKey();
  EXPECT_THAT(storage, Each(0));
}

TEST(KeyAgreement, MatchesRfc7748) {
  const auto alice =
      SecretFromHex<PrivateKey>("77076d0a7318a57d3c16c17251b26645df4c2f87ebc0992ab177fba51db92c2a");
  const auto bob =
      SecretFromHex<PrivateKey>("5dab087e624a8a4b79e17f8b83800ee66f3bb1292618b6fd1c2f8b27ff88e0eb");
  EXPECT_EQ(Hex(PublicKeyOf(alice)),
            "8520f0098930a754748b7ddcb43ef75a0dbf3a0d26381af4eba4a98eaa9b4e6a");
  EXPECT_EQ(Hex(PublicKeyOf(bob)),
            "de9edb7d7b7dc1b4d35b61c2ece435373f8343c85b78674dadfc7e146f882b4f");
  const char* const shared = "4a5d9d5ba4ce2de1728e3bf480350f25e07e21c947d19e3376f09b3c1e161742";
  EXPECT_EQ(Hex(Agree(alice, PublicKeyOf(bob)).value_or(SharedSecret()).bytes()), shared);
  EXPECT_EQ(Hex(Agree(bob, PublicKeyOf(alice)).value_or(SharedSecret()).bytes()), shared);
}

TEST(KeyAgreement, RefusesEverySpellingOfALowOrderPoint) {
  const auto ours = SecretFromHex<PrivateKey>(kCountingKey);
  for (const char* hex : {"0000000000000000000000000000000000000000000000000000000000000000",
                          "0100000000000000000000000000000000000000000000000000000000000000",
                          "e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800",
                          "5f9c95bca3508c24b1d0b1559c83ef5b04445cc4581c8e86d8224eddd09f1157",
                          "ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
                          "edffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
                          "eeffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f"}) {
    for (const uint8_t top_bit : {0x00, 0x80}) {
      PublicKey key = KeyFromHex(hex);
      key[31] |= top_bit;
      EXPECT_FALSE(IsSoundKey(key)) << Hex(key);
      EXPECT_FALSE(Agree(ours, key)) << Hex(key);
    }
  }
}

TEST(KeyAgreement, APointHasOneSoundSpelling) {
  Random random = ReplayableRandom(1);
  for (int i = 0; i < 100; ++i) {
    PublicKey key = PublicKeyOf(random.NewSecret<PrivateKey>());
    EXPECT_TRUE(IsSoundKey(key));
    key[31] ^= 0x80;
    EXPECT_FALSE(IsSoundKey(key));
  }
  // The base point, 9, and 9 plus the prime.
  EXPECT_TRUE(IsSoundKey({9}));
  EXPECT_FALSE(
      IsSoundKey(KeyFromHex("f6ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f")));
}

std::vector<uint8_t> StreamBytes(const StreamKey& key, size_t size) {
  std::vector<uint8_t> bytes(size, 0xaa);
  Keystream(key).Fill(bytes);
  return bytes;
}

TEST(Keystream, MatchesPublishedAesBlocks) {
  // Test cases 13 and 14 of the GCM specification encrypt the blocks 0, 1 and 2 under a zero key.
  EXPECT_EQ(Hex(StreamBytes(StreamKey(), 48)),
            "dc95c078a2408989ad48a21492842087"
            "530f8afbc74536b9a963b4f1c4cb738b"
            "cea7403d4d606b6e074ec5d3baf39d18");
  // The first 256-bit KeySbox vector of NIST's AESAVS.
  const auto key =
      SecretFromHex<StreamKey>("c47b0294dbbbee0fec4757f22ffeee3587ca4730c3d33b691df38bab076bc558");
  EXPECT_EQ(Hex(StreamBytes(key, 16)), "46f2fb342d6f0ab477476fc501242c5f");
}

TEST(Keystream, IsOneStreamHoweverItIsCut) {
  const std::vector<uint8_t> whole = StreamBytes(StreamKey(), 10'000);
  EXPECT_EQ(Hex(std::span(whole).last(16)), "5073dfba829a5d416a02b8e01425b34a");
  Keystream stream{StreamKey()};
  std::vector<uint8_t> pieces(whole.size());
  std::span<uint8_t> rest = pieces;
  for (const size_t size : {1, 0, 15, 17, 4'097, 3}) {
    stream.Fill(rest.first(size));
    rest = rest.subspan(size);
  }
  stream.Fill(rest);
  EXPECT_EQ(pieces, whole);
}

TEST(Hash, IsBlake2bOfTheLabelAndTheParts) {
  std::array<uint8_t, 64> abc{};
  crypto_generichash(abc.data(), abc.size(), AsBytes("abc").data(), 3, nullptr, 0);
  EXPECT_EQ(Hex(abc),  // RFC 7693, appendix A.
            "ba80a53f981c4d0d6a2797b69f12f6e94c212f14685ac4b74b12bb6fdbffa2d1"
            "7d87c5392aab792dc252d5de4533cc9518d38aa8dbf1925ab92386edd4009923");

  EXPECT_EQ(Hex(Hash("test", {AsBytes("a"), {}, AsBytes("bc")})),
            "e2b47275cc8e93f06167f23d5b264c72219a2c43fbfb5a75957d4be87595ca8a");
  Digest keyed;
  KeyedHash(KeyFromHex(kCountingKey), "test", {AsBytes("abc")}, keyed);
  EXPECT_EQ(Hex(keyed), "815fc1e305792818c81ba966155b7ccaaec540e6f7bc379e7619991e678270b4");
  EXPECT_NE(Hash("tes", {AsBytes("tabc")}), Hash("test", {AsBytes("abc")}));
}

TEST(Seal, MatchesRfc8439) {
  // The ciphertext is vector 2 of appendix A.1, which has no tag.
  EXPECT_EQ(Hex(AsBytes(Seal(SealKey(), std::array<uint8_t, 64>{}))),
            "9f07e7be5551387a98ba977c732d080dcb0f29a048e3656912c6533e32ee7aed"
            "29b721769ce64e43d57133b074d839d531ed1f28510afb45ace10a1f4b794d6f"
            "75c5180ef52d6921037a3d0af9f0dac8");
}

TEST(Seal, OpensOnlyWhatWasSealed) {
  const auto key = [] { return SecretFromHex<SealKey>(kCountingKey); };
  const std::string sealed = Seal(key(), AsBytes("share"));
  std::array<uint8_t, 5> message{};
  ASSERT_TRUE(Unseal(key(), sealed, message));
  EXPECT_EQ(ToString(message), "share");

  EXPECT_FALSE(Unseal(SealKey(), sealed, message));
  EXPECT_FALSE(Unseal(key(), "", message));
  EXPECT_FALSE(Unseal(key(), Seal(key(), AsBytes("a longer share")), message));
  for (size_t bit = 0; bit < 8 * sealed.size(); ++bit) {
    std::string forged = sealed;
    forged[bit / 8] = static_cast<char>(forged[bit / 8] ^ (1 << bit % 8));
    EXPECT_FALSE(Unseal(key(), forged, message)) << bit;
  }
}

TEST(Random, NeverHandsOutTheSameBytesTwice) {
  std::set<uint64_t> words;
  for (int generator = 0; generator < 2; ++generator) {
    Random random = Random::FromSystem();
    for (int i = 0; i < 200; ++i) {
      std::array<uint64_t, 2> filled{};
      random.FillWords<uint64_t>(filled);
      words.insert({random(), filled[0], filled[1]});
    }
  }
  EXPECT_EQ(words.size(), 1'200);
}

TEST(Random, BelowIsUniformWhereShortCutsAreNot) {
  // Here `word % bound` doubles the lowest third, and a product without rejection every third
  // value.
  constexpr uint64_t kThird = uint64_t{1} << 62;
  Random random = ReplayableRandom(2);
  std::map<int64_t, double> seen;
  std::map<int64_t, double> law;
  for (int i = 0; i < 20'000; ++i) {
    const uint64_t value = random.Below(3 * kThird);
    ++seen[static_cast<int64_t>(value / kThird * 3 + value % 3)];
    law[i % 9] = 1.0 / 9;
  }
  EXPECT_LT(MisfitScore(seen, law), 4);
  EXPECT_EQ(random.Below(1), 0);
}

}  // namespace
}  // namespace hushtally
