#include <cmath>
#include <nlohmann/json.hpp>

#include "client/policy.h"
#include "common/collection/planner.h"
#include "library/report/figures.h"
#include "library/report/plan_report.h"
#include "library/report/plan_text.h"
#include "server/result/plan_json.h"

namespace hushtally {
namespace {

std::string ReportText(const BatchPlan& plan) {
  return BytesText(static_cast<double>(ReportBytes(plan)));
}

std::string ExplainRows(const Task& task, const BatchPlan& plan) {
  const CellLayout layout = LayoutOf(plan);
  return absl::StrCat(
      EncodingOf(plan).name, ": ", Counted(layout.rows, "row"), " of ",
      Counted(layout.width, "cell"), ".\n",
      task.encoding || task.sizes_sketch() ? "Your settings chose it."
      : task.domain.bins
          ? "Each bin needs a cell of its own."
          : absl::StrCat(
                "It has the least expected error within ",
                BytesText(static_cast<double>(task.max_vector_bytes.value_or(kDefaultReportBytes))),
                ", the cap that `max_vector_bytes` sets."));
}

std::string ExplainHolders(const BatchPlan& plan) {
  const auto* gaussian = std::get_if<DiscreteGaussian>(&plan.noise);
  const std::string noise =
      gaussian != nullptr ? "discrete Gaussian noise of variance " + Grouped(gaussian->variance)
                          : "discrete Laplace noise";
  const size_t holders = plan.holders.size();
  if (holders == 1) {
    return absl::StrCat("One key holder adds ", noise,
                        " to each cell. If it is honest, privacy holds ",
                        "whatever the server and other clients do.");
  }
  return absl::StrFormat(
      "Each of %d key holders adds %s to each cell. If one that a client trusts is honest, privacy "
      "holds whatever the server and all others do. The noise is %.2f times that of one holder.",
      holders, noise, std::sqrt(holders));
}

std::string ExplainCap(const Task& task, const BatchPlan& plan) {
  Task uncapped = task;
  uncapped.max_vector_bytes = kMaxCollectionMessageBytes;
  const BatchPlan best = MakeBatchPlan(uncapped, plan.clients, plan.holders.size()).value_or(plan);
  const std::string error = CountText(ForecastAccuracy(best, task.distinct).error, false);
  if (error == CountText(ForecastAccuracy(plan, task.distinct).error, false)) {
    return "The cap on a report's size costs no accuracy.";
  }
  return absl::StrCat("With no cap on a report's size, ", EncodingOf(best).name, " would take ",
                      ReportText(best), " for an error of ", error, ".");
}

}  // namespace

std::string ExplainPlan(const Task& task, const BatchPlan& plan, const Spelling& spelling) {
  const std::string text = absl::StrCat(
      "Private counts from a batch of ", Counted(plan.clients, "report"), ", of ",
      DomainText(plan.domain), "\n\n", LabelledItems(plan.max_items),
      Labelled("Encoding", ExplainRows(task, plan)),
      Labelled("Privacy", ExplainGuarantee(PrivacyOf(plan), plan.max_items)),
      Labelled("Holders", ExplainHolders(plan)),
      Labelled("Accuracy", ExplainAccuracy(task, EncodingOf(plan),
                                           ForecastAccuracy(plan, task.distinct), plan.clients) +
                               "\n" + ExplainCap(task, plan)),
      Labelled("Traffic",
               absl::StrCat("A client fetches the offer, and sends one report of ",
                            ReportText(plan), ", with its proof.",
                            NeedsDictionary(plan) ? ExplainDownload(task.dictionary.get()) : "")),
      LabelledRefusal(CheckAgainstDefaultPolicy(plan)));
  return LayOut(text, spelling);
}

std::string PlanToJson(const BatchPlan& plan) {
  return PlanJson(plan, TotalOf(plan)).dump(2) + "\n";
}

absl::Status CheckAgainstDefaultPolicy(const BatchPlan& plan) {
  return CheckGuarantee(Policy{}, PrivacyOf(plan));
}

}  // namespace hushtally
