#include "client/held_items.h"

#include <bit>

#include "tests/support/assertions.h"
#include "tests/support/statistics.h"

namespace hushtally {
namespace {

using testing::UnorderedElementsAre;

Pick PickAmong(const std::vector<std::string>& texts, const Domain& domain, uint32_t max_items,
               uint64_t seed = 1) {
  Random random = ReplayableRandom(seed);
  return HeldItems(texts, random).PickFor(domain, max_items, random);
}

TEST(HeldItems, EverySetOfDifferentItemsIsAsLikely) {
  std::map<int64_t, double> seen;
  for (uint64_t seed = 0; seed < 10'000; ++seed) {
    // Repeats and other spellings give an item no more weight.
    const Pick pick =
        PickAmong({"0", "00", "0", " 1", "2", "3", "4", "5", "x"}, Domain::Integers(6), 3, seed);
    ASSERT_EQ(pick.left_out, 3);
    ASSERT_EQ(pick.outside, 1);
    int64_t set = 0;
    for (const std::string& item : pick.items) set |= int64_t{1} << std::stoi(item);
    ++seen[set];
  }
  std::map<int64_t, double> law;
  for (uint32_t set = 0; set < 64; ++set) {
    if (std::popcount(set) == 3) law[set] = 1.0 / 20;
  }
  EXPECT_EQ(seen.size(), 20);
  EXPECT_LT(MisfitScore(seen, law), 3);
}

TEST(HeldItems, ItemsThatOneRowCountsAreOne) {
  EXPECT_THAT(PickAmong({"Fig", "FIG", "oak"}, Domain::Strings(8, true), 9).items,
              UnorderedElementsAre("fig", "oak"));
  EXPECT_THAT(PickAmong({"figs", "figsy", "figs and"}, Domain::Strings(4, false, true), 9).items,
              UnorderedElementsAre("figs", "figs and"));
  const Pick pick =
      PickAmong({"1", "2.5", "10", "NA"}, Domain::Numbers(Must(Bins::Parse("0,10"))), 9);
  EXPECT_THAT(pick.items, UnorderedElementsAre("1", "10"));
  EXPECT_THAT(pick.Notices(), testing::ElementsAre(testing::HasSubstr("not a number")));
}

TEST(HeldItems, AHugeBasketIsThinnedAndItsUserTold) {
  for (const auto& [count, padding] : {std::pair<size_t, size_t>{5'000, 0}, {200, 4'000}}) {
    std::vector<std::string> texts;
    for (size_t i = 0; i < count; ++i)
      texts.push_back(std::string(padding, 'x') + std::to_string(i));
    const Pick pick = PickAmong(texts, Domain::Strings(4'096), 4);
    EXPECT_EQ(pick.items.size() + pick.left_out + pick.thinned, count);
    EXPECT_LE(pick.left_out, padding > 0 ? 64 : HeldItems::kMostWeighed);
    EXPECT_THAT(pick.Notices().front(), testing::HasSubstr("too many items"));
  }
}

}  // namespace
}  // namespace hushtally
