#include "common/collection/planner.h"

#include <algorithm>
#include <map>

#include "common/base/limits.h"
#include "common/mechanism/warnings.h"

namespace hushtally {
namespace {

// A larger sketch must lower the error by more than this to be worth its bytes.
constexpr double kWorthwhileGain = 1.01;

absl::Status CheckBatchTask(const Task& task, size_t holders) {
  HT_RETURN_IF_ERROR(CheckTask(task));
  HT_RETURN_IF_ERROR(CheckHolderCount(holders));
  if (!task.epsilon) {
    return Invalid("a collection has no `exact` counts, as a server that lied could read each ",
                   "client's item from them: give `epsilon`, or use a round");
  }
  if (task.find_distinct) return Invalid("`distinct` auto needs rounds: give a number, or none");
  if (task.trials) return Invalid("`trials` is for the sketches of rounds: leave it out");
  if (task.encoding && std::ranges::count(BatchEncodings(), *task.encoding) == 0) {
    return Invalid("`encoding` ", task.encoding->name, " is for rounds: a collection takes ",
                   EncodingNames(BatchEncodings()));
  }
  return CheckScannable(task.domain.size);
}

// The quieter of the two noises that meet the task.
HolderNoise ChooseNoise(const Task& task, uint64_t moved, size_t holders) {
  const HolderNoise laplace = CalibrateLaplace(task.epsilon.value_or(0), moved);
  if (task.delta == 0) return laplace;
  const HolderNoise gaussian = CalibrateGaussian(task.spendable_epsilon(), task.delta, moved);
  if (!CheckNoise(gaussian, moved, holders).ok()) return laplace;
  if (!CheckNoise(laplace, moved, holders).ok()) return gaussian;
  return CellNoise(laplace, 1).Deviation() <= CellNoise(gaussian, 1).Deviation() ? laplace
                                                                                 : gaussian;
}

struct Contender {
  BatchPlan plan;
  double error = 0;
  uint64_t bytes = 0;
};

// The best plan of one mechanism. If there is none, the smallest candidate says why.
template <typename P>
absl::StatusOr<Contender> BestOf(const Task& task, BatchPlan plan, uint64_t cap) {
  const uint64_t most_cells = std::min<uint64_t>(cap / kElementBytes, kMaxReportCells);
  absl::Status refusal;
  std::map<uint64_t, HolderNoise> noises;
  std::vector<Contender> contenders;
  for (const P& parameters : P::Candidates(task, most_cells)) {
    plan.encoding = parameters;
    // The shape comes first, with a noise that any shape allows.
    plan.noise = DiscreteLaplace{1, 1};
    absl::Status fits = CheckPlan(plan);
    if (fits.ok() && ReportBytes(plan) > cap) {
      fits = Invalid("a report of ", P::kEncoding.name, " takes ", ReportBytes(plan),
                     " bytes, and `max_vector_bytes` allows ", cap);
    }
    if (fits.ok()) {
      const uint64_t moved = LayoutOf(plan).moved_cells();
      if (!noises.contains(moved)) noises[moved] = ChooseNoise(task, moved, plan.holders.size());
      plan.noise = noises[moved];
      fits = CheckPlan(plan);
    }
    refusal.Update(fits);
    if (!fits.ok()) continue;
    contenders.push_back({plan, ForecastAccuracy(plan, task.distinct).error, ReportBytes(plan)});
  }
  if (contenders.empty()) return refusal;
  const double least = std::ranges::min(contenders, {}, &Contender::error).error;
  std::erase_if(contenders, [&](const Contender& c) { return c.error > kWorthwhileGain * least; });
  return std::ranges::min(contenders, {}, &Contender::bytes);
}

}  // namespace

absl::StatusOr<BatchPlan> MakeBatchPlan(const Task& task, uint32_t clients, size_t holders) {
  HT_RETURN_IF_ERROR(CheckBatchTask(task, holders));
  BatchPlan base;
  base.name = "plan";
  base.domain = task.domain;
  if (task.dictionary) base.domain.dictionary_digest = task.dictionary->sha256();
  base.clients = clients;
  base.max_items = task.max_items;
  base.holders.resize(holders);
  for (size_t i = 0; i < holders; ++i) base.holders[i][0] = static_cast<uint8_t>(i);

  // If no mechanism can serve, the last one says why.
  absl::StatusOr<Contender> best = Invalid("no encoding serves this task");
  ForEachMechanism<RowParameters>([&]<typename P>(const P&) {
    if (task.encoding ? *task.encoding != P::kEncoding
                      : P::kEncoding.finds_strings != task.domain.cuts ||
                            (task.sizes_sketch() && !P::kEncoding.is_sketch) ||
                            !CheckTakesBins(P::kEncoding, task.domain).ok()) {
      return;
    }
    absl::StatusOr<Contender> own =
        BestOf<P>(task, base, task.max_vector_bytes.value_or(kDefaultReportBytes));
    if (!best.ok() || (own.ok() && kWorthwhileGain * own->error < best->error)) {
      best = std::move(own);
    }
  });
  HT_RETURN_IF_ERROR(best.status());
  return best->plan;
}

std::vector<std::string> PlanWarnings(const BatchPlan& plan) {
  std::vector<std::string> warnings = AccuracyWarnings(ForecastAccuracy(plan, 1), plan.clients);
  std::ranges::move(GuaranteeWarnings(PrivacyOf(plan), plan.clients), std::back_inserter(warnings));
  return warnings;
}

std::vector<std::string> PlanWarnings(const Task& task, const BatchPlan& plan) {
  std::vector<std::string> warnings = PlanWarnings(plan);
  if (task.max_dropout != Task().max_dropout || task.max_collusion != Task().max_collusion) {
    warnings.emplace_back(
        "`max_dropout` and `max_collusion` are for rounds, and have no effect: "
        "a collection's privacy does not rest on its clients");
  }
  return warnings;
}

}  // namespace hushtally
