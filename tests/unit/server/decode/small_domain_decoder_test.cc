// One-hot and the count of distinct items, from the clients' own encoders.
#include <cmath>

#include "common/mechanism/distinct_sketch/cost.h"
#include "common/mechanism/distinct_sketch/distinct_sketch.h"
#include "common/mechanism/one_hot/cost.h"
#include "server/decode/decode.h"
#include "server/decode/distinct_sketch/decoder.h"
#include "tests/support/assertions.h"
#include "tests/support/statistics.h"

namespace hushtally {
namespace {

RoundSum AddEncodings(const Plan& plan, const std::vector<std::string>& items, Random& random,
                      const Dictionary* dictionary = nullptr) {
  const VectorShape shape = ShapeOf(plan);
  RoundSum sum{plan, static_cast<uint32_t>(items.size()), std::vector<uint64_t>(shape.cells)};
  for (const std::string& item : items) {
    const std::vector<uint64_t> cells = Encode(plan, dictionary, item, random);
    for (size_t cell = 0; cell < cells.size(); ++cell) {
      sum.cells[cell] = (sum.cells[cell] + cells[cell]) & (shape.modulus.value() - 1);
    }
  }
  return sum;
}

TEST(OneHotDecoder, ExactCountsKeepUnlistedItemsApart) {
  const Dictionary dictionary = Must(Dictionary::FromItems({"a", "b", "c"}));
  const Plan plan{
      .domain = dictionary.AsDomain(), .cohort = {5, 4, 0}, .encoding = OneHotParameters{}};
  Random random = ReplayableRandom(1);
  const RoundSum sum = AddEncodings(plan, {"c", "a", "c", "z"}, random, &dictionary);
  const Histogram histogram = Must(Decode(sum, &dictionary, Listing::kStandingOut));
  ASSERT_EQ(histogram.rows.size(), 2);
  EXPECT_EQ(histogram.rows[0].item, "c");
  EXPECT_EQ(histogram.rows[0].count, 2);
  EXPECT_EQ(histogram.rows[0].standard_error, 0);
  EXPECT_EQ(histogram.unlisted.value().count, 1);
  EXPECT_EQ(Must(Decode(sum, &dictionary, Listing::kAll)).rows.size(), 3);
}

TEST(OneHotDecoder, EverybodyHoldingOneItemDoesNotOverflow) {
  Random random = ReplayableRandom(2);
  for (const uint32_t clients : {2, 3, 4, 255, 256, 257, 1023, 1024, 1025}) {
    for (const OneHotParameters parameters : {OneHotParameters{}, CalibrateOneHot(1)}) {
      const Plan plan{
          .domain = Domain::Integers(2), .cohort = {clients, clients, 0}, .encoding = parameters};
      const RoundSum sum = AddEncodings(plan, std::vector<std::string>(clients, "1"), random);
      for (const Estimate& row : Must(Decode(sum, nullptr, Listing::kAll)).rows) {
        EXPECT_NEAR(row.count, row.item == "1" ? clients : 0, 8 * row.standard_error);
      }
    }
  }
}

TEST(OneHotDecoder, ASumThatHonestClientsCannotMakeAborts) {
  Plan plan{.domain = Domain::Integers(3), .cohort = {6, 5, 0}, .encoding = OneHotParameters{}};
  const auto decode = [&plan](std::vector<uint64_t> cells) {
    return Decode(RoundSum{plan, 5, std::move(cells)}, nullptr, Listing::kAll).status();
  };
  EXPECT_TRUE(decode({1, 4, 0}).ok());
  EXPECT_TRUE(absl::IsAborted(decode({1, 4, 1})));
  EXPECT_THAT(Must(Decode(RoundSum{plan, 5, {1, 3, 0}}, nullptr, Listing::kAll)).warnings,
              testing::ElementsAre(testing::HasSubstr("1 of the clients took part with no item")));
  const Dictionary words = Must(Dictionary::FromItems({"fig", "plum"}));
  Plan of_words = plan;
  of_words.domain = words.AsDomain();
  EXPECT_THAT(Decode(RoundSum{of_words, 5, {1, 3, 2}}, &words, Listing::kAll),
              FailsWith("add up to 6"));
  EXPECT_TRUE(absl::IsAborted(decode({7, 6, 0})));  // Adds up to 5 modulo 8.
  EXPECT_THAT(decode({1, 4}), FailsWith("cells"));
  plan.encoding = CalibrateOneHot(0.9);
  EXPECT_TRUE(absl::IsAborted(decode({0, 0, ShapeOf(plan).modulus.value() / 2})));
}

TEST(OneHotDecoder, NoiseMatchesTheErrorBarsWithAndWithoutDropouts) {
  const Plan plan{
      .domain = Domain::Integers(40'000), .cohort = {20, 14, 2}, .encoding = CalibrateOneHot(1.1)};
  Random random = ReplayableRandom(3);
  for (const uint32_t included : {14, 20}) {
    const RoundSum sum = AddEncodings(plan, std::vector<std::string>(included, "0"), random);
    const Histogram histogram = Must(Decode(sum, nullptr, Listing::kAll));
    const double deviation = histogram.rows[0].standard_error;
    std::vector<double> errors, covered;
    for (const Estimate& row : histogram.rows) {
      errors.push_back(row.count - (row.item == "0" ? included : 0));
      covered.push_back(std::abs(errors.back()) <= row.margin);
    }
    EXPECT_NEAR(SampleMean(errors), 0, 0.08);
    EXPECT_NEAR(std::sqrt(SampleVariance(errors)) / deviation, 1, 0.025);
    EXPECT_GE(SampleMean(covered), 0.95);
    EXPECT_LT(SampleMean(covered), 0.975);
    EXPECT_LE(Must(Decode(sum, nullptr, Listing::kStandingOut)).rows.size(), 3);
  }
}

TEST(DistinctDecoder, EmptyBucketsAreFlippedAsTheCostAssumes) {
  Plan plan{.domain = Domain::Integers(1000), .cohort = {50, 45, 5}};
  auto parameters = Must(DistinctSketchParameters::Choose({.epsilon = 10}, ContextOf(plan)));
  parameters.buckets = 20'000;
  plan.encoding = parameters;
  Random random = ReplayableRandom(4);
  const RoundSum sum = AddEncodings(plan, std::vector<std::string>(40, "7"), random);
  EXPECT_NEAR(SampleMean({sum.cells.begin(), sum.cells.end()}), 1 / (1 + std::exp(1.0)), 0.009);
}

TEST(DistinctDecoder, TheBoundHoldsAndIsUseful) {
  constexpr int kRuns = 40;
  Random random = ReplayableRandom(5);
  Plan plan{.domain = Domain::Integers(100'000), .cohort = {500, 450, 0}};
  const auto parameters = Must(DistinctSketchParameters::Choose({.epsilon = 10}, ContextOf(plan)));
  plan.encoding = parameters;
  for (const uint32_t distinct : {1, 60, 200}) {
    std::vector<std::string> items;
    for (uint32_t i = 0; i < 475; ++i) items.push_back(std::to_string(i % distinct));
    std::vector<double> bounds;
    for (int run = 0; run < kRuns; ++run) {
      random.Fill(plan.round_id);
      bounds.push_back(DecodeDistinct(AddEncodings(plan, items, random)));
    }
    std::ranges::sort(bounds);
    const double resolution = DistinctResolution(parameters, ContextOf(plan));
    EXPECT_GE(bounds[kRuns / 5], distinct);
    EXPECT_LE(bounds[kRuns / 2], 2 * distinct + 1.5 * resolution);
    EXPECT_GE(bounds[kRuns / 2], resolution / 2);
  }
}

}  // namespace
}  // namespace hushtally
