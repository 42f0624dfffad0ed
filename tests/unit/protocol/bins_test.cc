#include <fstream>
#include <nlohmann/json.hpp>

#include "common/collection/planner.h"
#include "common/round/planner.h"
#include "common/round/wire.h"
#include "tests/support/assertions.h"

namespace hushtally {
namespace {

using testing::ElementsAre;

nlohmann::json BinVectors(const char* section) {
  return nlohmann::json::parse(std::ifstream(HUSHTALLY_FIXTURES "/bins-vectors.json")).at(section);
}

TEST(BinVectors, NumbersFallWhereExactFractionsPutThem) {
  ASSERT_GT(BinVectors("numbers").size(), 50);
  for (const nlohmann::json& vector : BinVectors("numbers")) {
    const Domain domain = Domain::Numbers(Must(Bins::FromEdges(vector["edges"])));
    const auto item = CanonicalItem(domain, vector["text"].get<std::string>());
    EXPECT_EQ(item.ok() ? nlohmann::json(ItemIndex(domain, nullptr, *item)) : nlohmann::json(),
              vector["bin"])
        << vector;
  }
}

TEST(BinVectors, EdgesHaveOneSpelling) {
  ASSERT_GT(BinVectors("edges").size(), 20);
  for (const nlohmann::json& vector : BinVectors("edges")) {
    EXPECT_EQ(Bins::FromEdges(vector["edges"]).ok(), vector["sound"].get<bool>()) << vector;
  }
}

TEST(Bins, ARangeIsExactAndEndsAtHigh) {
  EXPECT_THAT(Must(Bins::Parse("-0.2:0.35:0.1")).edges(),
              ElementsAre("-0.2", "-0.1", "0", "0.1", "0.2", "0.3", "0.35"));
  const Bins bins = Must(Bins::Parse("+1.50, 2e3"));
  EXPECT_THAT((std::array{bins.Name(0), bins.Name(1), bins.Name(2)}),
              ElementsAre("(-inf, 1.5)", "[1.5, 2000)", "[2000, inf)"));
  for (const auto& [text, cause] : {std::pair{"1,1.0", "must rise"},
                                    {"1,,2", "not a number"},
                                    {"0:1", "three parts"},
                                    {"0:1:0", "STEP above 0"},
                                    {"0:1:0,5", "not a number"},
                                    {"0:4096:1", "larger step"},
                                    {"0:1e30:1e29", "18 digits"},
                                    {"1e40", "32 characters"}}) {
    EXPECT_THAT(Bins::Parse(text), FailsWith(cause));
  }
}

TEST(Bins, TravelInBothPlansAndOnlyWithOneHot) {
  const Task task{
      .domain = Domain::Numbers(Must(Bins::Parse("0:9:3"))), .epsilon = 1, .max_items = 2};
  const Plan plan = Must(MakePlan(task, 100));
  v1::Plan wire = PlanToWire(plan);
  EXPECT_EQ(Must(PlanFromWire(wire)), plan);
  wire.mutable_one_hot_of_several()->set_max_items(1);
  EXPECT_THAT(PlanFromWire(wire), FailsWith("--max-items"));
  wire.mutable_power_sums();
  EXPECT_THAT(PlanFromWire(wire), FailsWith("counted with one-hot"));

  BatchPlan batch = Must(MakeBatchPlan(task, 100, 1));
  EXPECT_EQ(Must(BatchPlanFromBytes(PlanToBytes(batch))), batch);
  batch.encoding = RowSketch{4, 16};
  EXPECT_THAT(BatchPlanFromBytes(PlanToBytes(batch)), FailsWith("counted with one-hot"));
}

}  // namespace
}  // namespace hushtally
