#include "library/report/plan_report.h"

#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "absl/strings/str_format.h"
#include "client/policy.h"
#include "common/mechanism/power_sums/bound.h"
#include "common/mechanism/sketch/renyi.h"
#include "common/round/planner.h"
#include "common/round/sequence.h"
#include "common/round/traffic.h"
#include "library/report/figures.h"
#include "library/report/plan_text.h"
#include "server/result/plan_json.h"

namespace hushtally {
namespace {

std::string VectorText(const Plan& plan) {
  return BytesText(static_cast<double>(ShapeOf(plan).packed_bytes()));
}

std::string ErrorText(const Task& task, const Plan& plan) {
  return CountText(ForecastAccuracy(plan, plan.cohort.clients, task.distinct).error, false);
}

std::string DescribeEncoding(const Plan& plan) {
  const VectorShape shape = ShapeOf(plan);
  return absl::StrCat(EncodingOf(plan).name, ": ", Counted(shape.cells, "cell"), " of ",
                      Counted(shape.modulus.bits(), "bit"), Describe(plan).details, ".");
}

std::string ExplainChoice(const Task& task, const Plan& plan) {
  if (task.encoding || task.sizes_sketch()) return "Your settings chose it.";
  if (task.domain.cuts) return "It is the only encoding that finds strings privately.";
  if (task.domain.bins) return "Each bin needs a cell of its own.";
  if (task.max_items > 1) return "In a round, it is the only encoding that takes several items.";
  std::vector<Encoding> rivals = CandidatesFor(task);
  std::erase(rivals, EncodingOf(plan));
  if (rivals.empty()) return "It is the only encoding that spends no delta.";
  Task other = task;
  other.max_vector_bytes.reset();
  other.encoding = rivals.front();
  const absl::StatusOr<Plan> rival = MakePlan(other, plan.cohort.clients);
  const char* const name = rivals.front().name;
  if (!rival.ok()) return absl::StrCat("The other choice, ", name, ", cannot serve this task.");
  const std::string rival_text = absl::StrCat(name, " would take ", VectorText(*rival));
  if (!task.epsilon) return absl::StrCat("It takes the fewest bytes: ", rival_text, ".");
  return absl::StrCat("It has the least expected error within ",
                      BytesText(static_cast<double>(PrivateByteCap(task, plan.cohort.clients))),
                      ", the cap that `max_vector_bytes` sets. By comparison, ", rival_text,
                      " for an error of ", ErrorText(task, *rival), ".");
}

std::string ExplainPrivacy(const Plan& plan) {
  const std::optional<Guarantee> cost = PrivacyOf(plan);
  if (!cost) {
    return "Exact counts hide who holds an item, not that somebody does.";
  }
  if (std::isinf(std::exp(cost->epsilon))) return ExplainGuarantee(*cost, MaxItemsOf(plan));
  return absl::StrCat(ExplainGuarantee(*cost, MaxItemsOf(plan)), " The noise of ",
                      Grouped(plan.cohort.honest_clients()), " honest clients is enough for that.");
}

std::string ExplainAllowances(const Plan& plan) {
  const Cohort& cohort = plan.cohort;
  std::string text = absl::StrCat(
      "Up to ", Counted(cohort.clients - cohort.min_survivors, "client"), " may drop out, and ",
      Grouped(cohort.max_colluders), " may collude with the server. With fewer than ",
      Grouped(cohort.min_survivors), " uploads the round aborts.");
  if (IsExact(plan) || cohort.honest_clients() == cohort.clients) return text;
  const auto more_noise = [](double clients, double needed) {
    return 100 * (std::sqrt(clients / needed) - 1);
  };
  absl::StrAppendFormat(&text,
                        " If all upload, the dropout allowance adds %.1f%% to the noise, and the "
                        "collusion allowance %.1f%% on top.",
                        more_noise(cohort.clients, cohort.min_survivors),
                        more_noise(cohort.min_survivors, cohort.honest_clients()));
  return text;
}

std::string ExplainTraffic(const Plan& plan, const Dictionary* dictionary) {
  const Traffic traffic = ForecastTraffic(plan);
  const std::string text =
      absl::StrCat("A client sends ", BytesText(static_cast<double>(traffic.up)), " up and gets ",
                   BytesText(static_cast<double>(traffic.down)), " down. The masked vector is ",
                   VectorText(plan), "; the rest is keys and shares for ",
                   Counted(plan.graph.neighbours, "neighbour"), ".");
  return NeedsDictionary(plan) ? text + ExplainDownload(dictionary) : text;
}

// In logarithms, since there can be more strings than a double can count.
std::string NaiveSizeText(const Plan& plan) {
  const double log_bytes =
      ItemBits(plan.domain) + std::log2(std::log2(plan.cohort.clients + 1.0) / 8);
  if (log_bytes < 30) return BytesText(std::ceil(std::exp2(log_bytes)));
  if (log_bytes < 40) return absl::StrFormat("%.1f GiB", std::exp2(log_bytes - 30));
  return absl::StrFormat("about 10^%.0f bytes", log_bytes * std::log10(2));
}

std::string CompareExactSizes(const Plan& plan) {
  const uint64_t bytes = ShapeOf(plan).packed_bytes();
  const uint64_t bound = LowerBoundBytes(plan);
  return absl::StrCat("This vector: ", Counted(bytes, "byte"),
                      bound > 0
                          ? absl::StrFormat(", %.2f times the lower bound",
                                            static_cast<double>(bytes) / static_cast<double>(bound))
                          : "",
                      "\nThe lower bound for any secure scheme: ", Counted(bound, "byte"),
                      "\nThe naive cell for each item, d log n: ", NaiveSizeText(plan),
                      "\nThe item alone with no security, log d: ",
                      BytesText(std::ceil(ItemBits(plan.domain) / 8)));
}

std::string ExplainRenyi(const SketchParameters& sketch, const Plan& plan) {
  const RenyiGuarantee guarantee =
      RenyiGuaranteeOf(sketch, plan.cohort.honest_clients(), plan.delta);
  std::string text = absl::StrCat(
      "Needed only to combine this round with other private releases: the Renyi divergence D at ",
      "each order. This looser measure gives epsilon ", UpperBoundText(guarantee.epsilon, 4),
      " at the same delta.");
  const char* separator = "\n";
  for (const RenyiPoint& point : guarantee.curve) {
    absl::StrAppend(&text, std::exchange(separator, " "), "D(", point.order,
                    ")=", UpperBoundText(point.divergence, 4));
  }
  return text;
}

std::string ExplainRound(const Task& task, const Plan& plan) {
  std::string text =
      Labelled("Encoding", DescribeEncoding(plan) + "\n" + ExplainChoice(task, plan));
  text += Labelled("Privacy", ExplainPrivacy(plan));
  if (const uint32_t clients = plan.cohort.clients; !IsExact(plan)) {
    text += Labelled("Accuracy",
                     ExplainAccuracy(task, EncodingOf(plan),
                                     ForecastAccuracy(plan, clients, task.distinct), clients));
  }
  text += Labelled("Allowances", ExplainAllowances(plan));
  text += Labelled("Traffic", ExplainTraffic(plan, task.dictionary.get()));
  if (IsExact(plan) && task.max_items == 1) text += Labelled("Size", CompareExactSizes(plan));
  return text;
}

std::string ExplainSequence(const Task& task, const Plan& first, const Commitment& next) {
  std::string text = absl::StrCat(
      "Two rounds, which together spend ", CostText(TotalOf(first).privacy.value_or(Guarantee{})),
      ".\n\nThe first round counts the different items.\n",
      Labelled("Encoding", DescribeEncoding(first)), Labelled("Privacy", ExplainPrivacy(first)),
      Labelled("Traffic", ExplainTraffic(first, nullptr)),
      LabelledRefusal(CheckAgainstDefaultPolicy(first)),
      "\nThe second round is sized by that count, up to a vector of ",
      BytesText(static_cast<double>(next.max_vector_bytes)), ".\n");

  const uint32_t fewest = FewestDistinct(first);
  const Task smallest = SecondRoundTask(task, first, fewest);
  if (const absl::StatusOr<Plan> second = MakePlan(smallest, first.cohort.clients); second.ok()) {
    absl::StrAppend(&text, "At best it is sized for about ", Counted(fewest, "different item"),
                    ", and then:\n", ExplainRound(smallest, *second));
  }
  return text;
}

}  // namespace

std::string ExplainPlan(const Task& task, const Plan& plan, const Spelling& spelling) {
  std::string text = absl::StrCat(IsExact(plan) ? "Exact" : "Private", " counts from ",
                                  Counted(plan.cohort.clients, "client"), ", of ",
                                  DomainText(plan.domain), "\n\n", LabelledItems(task.max_items));
  text += plan.next ? ExplainSequence(task, plan, *plan.next)
                    : ExplainRound(task, plan) + LabelledRefusal(CheckAgainstDefaultPolicy(plan));
  if (const auto* sketch = std::get_if<SketchParameters>(&plan.encoding)) {
    text += Labelled("Renyi", ExplainRenyi(*sketch, plan));
  } else if (const auto* prefixes = std::get_if<PrefixParameters>(&plan.encoding)) {
    text += Labelled("Renyi", ExplainRenyi(prefixes->coins(), plan));
  }
  return LayOut(text, spelling);
}

std::string PlanToJson(const Plan& plan) { return PlanJson(plan, TotalOf(plan)).dump(2) + "\n"; }

absl::Status CheckAgainstDefaultPolicy(const Plan& plan) {
  return CheckAgainstPolicy(Policy{}, plan, PrivacyOf(plan));
}

}  // namespace hushtally
