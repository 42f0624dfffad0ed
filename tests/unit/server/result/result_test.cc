#include <nlohmann/json.hpp>

#include "server/result/result_json.h"
#include "server/result/sum_bytes.h"
#include "tests/support/sample_result.h"

namespace hushtally {
namespace {

using nlohmann::json;

Result ExactResult() {
  return {.tallies = {SampleTally()},
          .histogram = {.rows = {{"fig", 20, 0}, {"plum", 5, 0}}, .unlisted = {{"", 3, 0}}}};
}

void ExpectSameTally(const Tally& read, const Tally& written) {
  EXPECT_TRUE(read.sum.plan == written.sum.plan);
  EXPECT_EQ(read.sum.included, written.sum.included);
  EXPECT_EQ(read.sum.cells, written.sum.cells);
  EXPECT_EQ(read.dictionary->serialized(), written.dictionary->serialized());
}

TEST(SumBytesTest, RefusesEveryFlippedBitAndEveryPrefix) {
  const std::string bytes = SumToBytes(SampleTally().sum);
  EXPECT_EQ(Must(SumFromBytes(bytes)).cells, SampleTally().sum.cells);
  for (size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
    std::string flipped = bytes;
    flipped[bit / 8] ^= static_cast<char>(1 << bit % 8);
    ASSERT_FALSE(SumFromBytes(flipped).ok());
    ASSERT_FALSE(SumFromBytes(bytes.substr(0, bit / 8)).ok());
  }
  EXPECT_THAT(SumFromBytes("\x02" + bytes.substr(1)), FailsWith("version 2"));
}

TEST(SumBytesTest, TrustsNothingBehindAGoodChecksum) {
  RoundSum sum = SampleTally().sum;
  sum.included = 31;
  EXPECT_THAT(SumFromBytes(SumToBytes(sum)), FailsWith("31 clients"));
  sum = SampleTally().sum;
  sum.cells.resize(40);
  EXPECT_FALSE(SumFromBytes(SumToBytes(sum)).ok());
  sum = SampleTally().sum;
  sum.plan.graph.threshold = 0;
  EXPECT_FALSE(SumFromBytes(SumToBytes(sum)).ok());
}

TEST(ResultJsonTest, HasThePromisedFields) {
  Result result = ExactResult();
  result.simulation = {
      .excluded = {4, 17}, .bytes_up = 10.5, .bytes_down = 7, .true_counts = {{{"secret", 3}}}};
  const std::string text = ResultToJson(result);
  const json saved = json::parse(text);
  EXPECT_EQ(saved["format"], 1);
  EXPECT_EQ(saved["plan"]["encoding"], "one-hot");
  EXPECT_EQ(saved["included"], 28);
  EXPECT_EQ(saved["histogram"][0].dump(), R"({"count":20,"item":"fig","stderr":0})");
  EXPECT_EQ(saved["unlisted"], 3);
  EXPECT_EQ(saved["simulation"].dump(), R"({"bytes_down":7,"bytes_up":10.5,"excluded":[4,17]})");
  EXPECT_EQ(text.find("secret"), std::string::npos);
}

TEST(ResultJsonTest, KeepsItemsAndCountsExact) {
  Result result = ExactResult();
  result.histogram.rows = {{"=\"\\\x1B\n\u202E😀", -1.0 / 3, 1e-9}};
  const json row = json::parse(ResultToJson(result))["histogram"][0];
  EXPECT_EQ(row["item"], result.histogram.rows[0].item);
  EXPECT_EQ(row["count"], -1.0 / 3);
  EXPECT_EQ(row["stderr"], 1e-9);
}

TEST(ResultJsonTest, CohortsShareADictionaryAndStateTheWeakestGuarantee) {
  const Result result = {
      .tallies = {SampleTally(kDecayForEpsilonOne), SampleTally(kDecayForEpsilonOne / 2)}};
  const json saved = json::parse(ResultToJson(result));
  EXPECT_EQ(saved["included"], 56);
  EXPECT_EQ(saved["plan"], saved["plans"][1]);
  EXPECT_EQ(saved["dictionaries"].size(), 1);
  const std::vector<Tally> read = Must(TalliesFromJson(saved.dump()));
  ASSERT_EQ(read.size(), 2);
  for (size_t i = 0; i < 2; ++i) ExpectSameTally(read[i], result.tallies[i]);
}

TEST(ResultJsonTest, NamesWhatIsWrong) {
  const auto read_with = [](const char* field, const json& value) {
    json saved = json::parse(ResultToJson(ExactResult()));
    saved[json::json_pointer(field)] = value;
    return TalliesFromJson(saved.dump());
  };
  EXPECT_THAT(read_with("/format", 2), FailsWith("format 2, which needs a newer"));
  EXPECT_THAT(read_with("/format", "1"), FailsWith("\"format\""));
  EXPECT_THAT(read_with("/sums", 5), FailsWith("\"sums\""));
  EXPECT_THAT(read_with("/sums", std::vector(5'000, json::object())), FailsWith("cohorts"));
  EXPECT_THAT(read_with("/sums/0/sum", "!"), FailsWith("base64"));
  EXPECT_THAT(read_with("/dictionaries/0", "AQBh"), FailsWith("lacks the dictionary"));
  const json sum = json::parse(ResultToJson(ExactResult()))["sums"][0]["sum"];
  EXPECT_THAT(read_with("/sums/0/first_round", sum), FailsWith("do not belong together"));
  EXPECT_THAT(TalliesFromJson(std::string(1'000'000, '[')), FailsWith("cut short"));
  Must(read_with("/a_later_field", {{"format", 9}, {"sums", {{{"sum", "x"}}}}}));
}

TEST(ResultJsonTest, DamageGivesAnErrorOrTheSameSum) {
  const std::string text = ResultToJson(ExactResult());
  const Tally written = SampleTally();
  for (size_t at = 0; at < text.size(); ++at) {
    for (const char damage : {'"', '[', '}', 'A', '\xFF'}) {
      std::string damaged = text;
      damaged[at] = damage;
      const absl::StatusOr<std::vector<Tally>> read = TalliesFromJson(damaged);
      if (read.ok()) ExpectSameTally(read->at(0), written);
      ASSERT_TRUE(read.ok() || absl::IsInvalidArgument(read.status()));
    }
  }
}

}  // namespace
}  // namespace hushtally
