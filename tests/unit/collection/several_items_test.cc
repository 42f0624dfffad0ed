// The guarantee and the proof with several items a client, in both protocols.
#include <bit>
#include <cmath>

#include "client/collection/report.h"
#include "common/collection/planner.h"
#include "common/round/planner.h"
#include "tests/support/memory_collection.h"

namespace hushtally {
namespace {

using Basket = std::vector<std::string>;

// All baskets of up to `most` of the integers below `size`.
std::vector<Basket> AllBaskets(uint32_t size, uint32_t most) {
  std::vector<Basket> baskets;
  for (uint32_t set = 0; set < 1U << size; ++set) {
    if (std::cmp_greater(std::popcount(set), most)) continue;
    Basket& basket = baskets.emplace_back();
    for (uint32_t item = 0; item < size; ++item) {
      if ((set >> item & 1) != 0) basket.push_back(std::to_string(item));
    }
  }
  return baskets;
}

// The most cells in which any two of these differ. Each differs by one.
int MostMoved(const std::vector<std::vector<uint64_t>>& vectors) {
  int most = 0;
  for (const auto& a : vectors) {
    for (const auto& b : vectors) {
      int moved = 0;
      for (size_t i = 0; i < a.size(); ++i) {
        EXPECT_LE(a[i], 1);
        moved += a[i] != b[i] ? 1 : 0;
      }
      most = std::max(most, moved);
    }
  }
  return most;
}

// The delta at `epsilon` of moving so many cells under noise of `log_weight`, from the
// whole distribution of the privacy loss.
template <typename Weight>
double DeltaOfMoving(int cells, double epsilon, int reach, const Weight& log_weight) {
  double total = 0;
  for (int k = -reach; k <= reach; ++k) total += std::exp(log_weight(k));
  constexpr double kUnit = 1e-12;
  std::map<int64_t, double> one;
  const double step = std::abs(log_weight(0) - log_weight(1));  // Every loss is a multiple of it.
  for (int k = -reach; k <= reach; ++k) {
    one[std::llround((log_weight(k) - log_weight(k + 1)) / step)] +=
        std::exp(log_weight(k)) / total;
  }
  std::map<int64_t, double> losses = {{0, 1}};
  for (int cell = 0; cell < cells; ++cell) {
    std::map<int64_t, double> next;
    for (const auto [sum, chance] : losses) {
      for (const auto [loss, its_chance] : one) next[sum + loss] += chance * its_chance;
    }
    losses = std::move(next);
  }
  double delta = 0;
  for (const auto [sum, chance] : losses) {
    const double excess = static_cast<double>(sum) * step - epsilon;
    if (excess > kUnit) delta -= chance * std::expm1(-excess);
  }
  return delta;
}

TEST(SeveralItems, NoTwoBasketsOfARoundCostMoreThanItsPlan) {
  for (const uint32_t cap : {1U, 2U, 3U}) {
    const Plan plan = Must(MakePlan(
        {.domain = Domain::Integers(6), .epsilon = 1, .max_items = cap, .encoding = kOneHot}, 20));
    Plan quiet = plan;
    const double decay =
        std::exchange(std::get<OneHotParameters>(quiet.encoding).decay, {}).value();
    Random random = ReplayableRandom(cap);
    std::vector<std::vector<uint64_t>> vectors;
    for (const Basket& basket : AllBaskets(6, cap)) {
      vectors.push_back(EncodeSeveral(quiet, nullptr, basket, random));
    }
    const auto laplace = [decay](int k) { return std::abs(k) * std::log(decay); };
    const double epsilon = PrivacyOf(plan).value_or(Guarantee()).epsilon;
    EXPECT_EQ(DeltaOfMoving(MostMoved(vectors), epsilon, 200, laplace), 0);
    EXPECT_GT(DeltaOfMoving(MostMoved(vectors), 0.99 * epsilon, 200, laplace), 0);
  }
}

TEST(SeveralItems, NoTwoBasketsOfABatchCostMoreThanItsPlan) {
  const Task integers{.domain = Domain::Integers(6), .epsilon = 3};
  Task sketch = integers;
  sketch.rows = 2;
  sketch.width = 8;
  const Task strings{
      .domain = Domain::Strings(1, false, true), .epsilon = 3, .rows = 2, .width = 16};
  for (Task task : {integers, sketch, strings}) {
    for (task.max_items = 1; task.max_items <= 3; ++task.max_items) {
      BatchPlan plan = Must(MakeBatchPlan(task, 20, 1));
      const CellLayout layout = LayoutOf(plan);
      std::vector<std::vector<uint64_t>> vectors;
      for (const Basket& basket : AllBaskets(6, task.max_items)) {
        std::vector<Element> cells(layout.cells());
        for (const SetCell& one : Encode(plan, nullptr, basket)) cells[one.place] += one.value;
        cells = ReleasedCells(layout, cells);
        vectors.emplace_back(cells.begin(), cells.end());
      }
      const int moved = MostMoved(vectors);
      EXPECT_GT(moved, task.max_items);

      const DiscreteLaplace laplace = CalibrateLaplace(3, layout.moved_cells());
      plan.noise = laplace;
      EXPECT_EQ(DeltaOfMoving(moved, PrivacyOf(plan).epsilon, 200,
                              [&](int k) { return std::abs(k) * std::log(laplace.decay()); }),
                0);
      const DiscreteGaussian gaussian = CalibrateGaussian(3, 1e-5, layout.moved_cells());
      plan.noise = gaussian;
      const auto variance = static_cast<double>(gaussian.variance);
      EXPECT_LE(DeltaOfMoving(moved, PrivacyOf(plan).epsilon, 50,
                              [&](int k) { return -k * k / (2 * variance); }),
                1e-5);
    }
  }
}

class ReportedCells : public testing::Test, protected MemoryCollection {};

TEST_F(ReportedCells, MoreThanMaxItemsInARowAreRejected) {
  options.task.domain = Domain::Integers(6);
  options.task.epsilon = 1'000;
  options.task.max_items = 3;
  options.clients = 5;
  Start();
  const auto send = [this](const std::vector<SetCell>& cells) {
    Reporting reporting = ReportingOf("0");
    reporting.make = [&](const CheckedOffer& offer, std::span<const SetCell>, Random& random) {
      return MakeReport(offer, cells, random);
    };
    Must(Submit(std::move(reporting)));
  };
  const Element minus_one = ReportField::FromSigned(-1);
  send({{0}, {1}, {2}});
  send({{2}, {6}, {8}});
  send({{0}, {1}, {2}, {3}});
  send({{0}, {1}, {2}, {3}, {6, minus_one}});  // Its row adds up to 3.
  send({{0}, {1}, {2}, {3}, {4}, {5}});
  Wait(std::chrono::seconds(2));
  EXPECT_THAT(CountsOf(1), testing::ElementsAre(1, 1, 2, 0, 0, 0));
  EXPECT_EQ(published.at(1).batch()->rejected, 3);
}

}  // namespace
}  // namespace hushtally
