#include "library/simulation/cap_advice.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "common/base/limits.h"
#include "common/collection/planner.h"
#include "common/round/planner.h"

namespace hushtally {
namespace {

class CapWeigher {
 public:
  CapWeigher(Task task, std::optional<uint32_t> holders, const Baskets& clients)
      : task_(std::move(task)), holders_(holders), clients_(static_cast<uint32_t>(clients.size())) {
    for (size_t client = 0; client < clients.size(); ++client) {
      const std::vector<std::string> items = DifferentItems(task_.domain, clients[client]);
      largest_ = std::max(largest_, items.size());
      for (const std::string& item : items) {
        if (task_.dictionary && !task_.dictionary->Find(item)) continue;
        ++held_[RowOf(task_.domain, item)][items.size()];
      }
    }
  }

  // No larger cap keeps any more.
  uint32_t most() const { return static_cast<uint32_t>(std::min<size_t>(largest_, kMaxItemsEach)); }

  // The root of the mean squared error over the domain, or over the clients' own strings. It is
  // infinite if no plan has this cap.
  double ErrorAt(uint32_t cap) {
    const auto [error, is_new] = errors_.try_emplace(cap);
    if (!is_new) return error->second;
    double squares = 0;
    for (const auto& [row, by_size] : held_) {
      double lost = 0;
      for (const auto& [size, clients] : by_size) {
        const double miss = 1 - std::min(1.0, cap / static_cast<double>(size));
        lost += clients * miss;
        squares += clients * miss * (1 - miss);
      }
      squares += lost * lost;
    }
    const auto rows = std::max<uint64_t>({task_.domain.size, held_.size(), 1});
    return error->second = std::hypot(std::sqrt(squares / static_cast<double>(rows)), NoiseAt(cap));
  }

 private:
  double NoiseAt(uint32_t cap) {
    task_.max_items = cap;
    if (holders_) {
      const absl::StatusOr<BatchPlan> plan = MakeBatchPlan(task_, clients_, *holders_);
      return plan.ok() ? ForecastAccuracy(*plan, task_.distinct).error : HUGE_VAL;
    }
    Task one_round = task_;
    one_round.find_distinct = false;
    const absl::StatusOr<Plan> plan = MakePlan(one_round, clients_);
    return plan.ok() ? ForecastAccuracy(*plan, clients_, task_.distinct).error : HUGE_VAL;
  }

  Task task_;
  const std::optional<uint32_t> holders_;
  const uint32_t clients_;
  size_t largest_ = 1;
  // For each row: how many of its clients have so many different items.
  std::map<std::string, std::map<size_t, uint32_t>> held_;
  std::map<uint32_t, double> errors_;
};

}  // namespace

CapAdvice AdviseOnCap(const Task& task, std::optional<uint32_t> holders, const Baskets& clients) {
  CapWeigher weigher(task, holders, clients);
  uint32_t best = task.max_items;
  const auto consider = [&](uint32_t cap) {
    cap = std::clamp(cap, 1U, weigher.most());
    const bool better =
        std::pair(weigher.ErrorAt(cap), cap) < std::pair(weigher.ErrorAt(best), best);
    if (better) best = cap;
    return better;
  };
  // Each cap takes a plan, so this goes by doublings and then closes in.
  for (uint32_t cap = 1; cap < 2 * weigher.most(); cap *= 2) consider(cap);
  for (uint32_t step = std::max(best / 2, 1U); step > 0;) {
    if (!consider(best + step) && !consider(best - std::min(step, best))) step /= 2;
  }
  return {best, weigher.ErrorAt(best), weigher.ErrorAt(task.max_items)};
}

}  // namespace hushtally
