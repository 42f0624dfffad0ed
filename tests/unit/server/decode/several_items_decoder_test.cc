#include <cmath>

#include "absl/strings/str_format.h"
#include "common/collection/drawn_sum.h"
#include "common/collection/planner.h"
#include "server/decode/decode.h"
#include "server/decode/quantiles.h"
#include "tests/support/assertions.h"

namespace hushtally {
namespace {

Histogram HistogramOfBaskets(const Task& task, const Baskets& picks, Random& random) {
  const auto clients = static_cast<uint32_t>(picks.size());
  BatchSum sum{Must(MakeBatchPlan(task, clients, 1)), clients, 0, {}};
  random.Fill(sum.plan.batch_id);
  sum.cells = DrawSum(sum.plan, nullptr, picks, random);
  return Must(Decode(sum, nullptr, Listing::kStandingOut));
}

TEST(SeveralItemsDecoder, FindsStringsThatShareTheirBeginningsAndTheirClients) {
  // Each client holds the first so many of these, so a rarer one adds nothing to the shared cells.
  std::vector<std::string> pages;
  for (const char* page : {"home", "cart", "help", "hello", "about", "cards"}) {
    pages.push_back(absl::StrCat("https://shop.x/", page));
  }
  const std::array<int, 6> holders = {4'000, 2'000, 1'000, 500, 250, 125};
  Baskets picks;
  for (int client = 0; client < holders[0]; ++client) {
    picks.Add(
        std::span(pages).first(std::ranges::count_if(holders, [&](int n) { return client < n; })));
  }
  Random random = ReplayableRandom(1);
  const Histogram histogram = HistogramOfBaskets(
      {.domain = Domain::Strings(20, false, true), .epsilon = 8, .max_items = 6}, picks, random);
  ASSERT_EQ(histogram.rows.size(), pages.size());
  for (size_t i = 0; i < pages.size(); ++i) {
    EXPECT_EQ(histogram.rows[i].item, pages[i]);
    EXPECT_NEAR(histogram.rows[i].count, holders[i], 1.5 * histogram.rows[i].margin);
  }
}

TEST(SeveralItemsDecoder, MakesUpForItemsThatMeetInACell) {
  Random random = ReplayableRandom(2);
  Baskets picks;
  for (int client = 0; client < 2'000; ++client) {
    std::vector<std::string> items = {"0"};
    while (items.size() < 16) items.push_back(std::to_string(1 + random.Below(19'999)));
    picks.Add(items);
  }
  const Histogram histogram = HistogramOfBaskets(
      {.domain = Domain::Integers(20'000), .epsilon = 30, .max_items = 16, .rows = 16, .width = 64},
      picks, random);
  // A fifth of the clients have another item in the cell of this one.
  EXPECT_EQ(histogram.rows.at(0).item, "0");
  EXPECT_NEAR(histogram.rows.at(0).count, 2'000, 60);
}

TEST(Quantiles, OfExactCountsLieInTheBinOfTheSortedNumber) {
  const Bins bins = Must(Bins::Parse("0,10,20"));
  const std::vector<Estimate> rows = {{"", 1}, {"", 4}, {"", 3}, {"", 2}};
  const auto of = [&](double q) {
    const Quantile found = EstimateQuantile(bins, rows, q);
    return std::array{found.low, found.value, found.high};
  };
  using testing::DoubleEq;
  using testing::ElementsAre;
  EXPECT_THAT(of(0.3), ElementsAre(0, DoubleEq(5), 10));
  EXPECT_THAT(of(0.5), ElementsAre(0, DoubleEq(10), 20));  // Between two bins.
  EXPECT_THAT(of(0.05), ElementsAre(-HUGE_VAL, -HUGE_VAL, 0));
  EXPECT_THAT(of(0.9), ElementsAre(20, HUGE_VAL, HUGE_VAL));
}

TEST(Quantiles, IntervalsCoverWithoutWasteThoughManyClientsHaveNoNumber) {
  constexpr int kDraws = 400;
  const Bins bins = Must(Bins::Parse("0:200:2"));
  Baskets picks;
  for (int i = 0; i < 1'000; ++i) {
    picks.Add(std::array{absl::StrFormat("%.1f", i / 5.0)});
    picks.Add({});
  }
  Random random = ReplayableRandom(3);
  std::map<double, std::vector<double>> errors;
  std::map<double, double> widths;
  std::map<double, int> covered;
  for (int draw = 0; draw < kDraws; ++draw) {
    const Histogram histogram =
        HistogramOfBaskets({.domain = Domain::Numbers(bins), .epsilon = 1}, picks, random);
    for (const double q : {0.25, 0.5, 0.75}) {
      const double truth = 200 * q - 0.2;
      const Quantile found = EstimateQuantile(bins, histogram.rows, q);
      covered[q] += found.low <= truth && truth < found.high ? 1 : 0;
      widths[q] += (found.high - found.low) / kDraws;
      errors[q].push_back(std::abs(found.value - truth));
    }
  }
  for (auto& [q, of_draws] : errors) {
    std::ranges::sort(of_draws);
    EXPECT_GE(covered[q], 0.95 * kDraws) << q;
    EXPECT_LT(widths[q], 1.5 * 2 * of_draws[kDraws * 95 / 100]) << q;
  }
}

}  // namespace
}  // namespace hushtally
